"""The neuron types of IBM's model files."""

import re

import numpy as np
from numpy.typing import NDArray

from ...sim.truenorth.program import RANGES
from ._events import Integers
from ._files import FormatError
from ._json import MISSING, Object, Place, check_range, column, fault, shown
from ._truenorth_network import look_up

_NAME = re.compile(r"N([0-9A-Fa-f]{1,15})")
_PLAIN = {
    "c_lambda": "stochastic_leak",
    "epsilon": "leak_reversal",
    "alpha": "threshold",
    "beta": "negative_threshold",
    "TM": "threshold_bits",
    "gamma": "reset_mode",
    "kappa": "saturate",
    "V": "potential",
}
_KEYS = {
    *("name", "class", "sigma_lambda", "lambda", "sigma_VR", "VR", *_PLAIN),
    *(f"{name}{kind}" for name in ("sigma", "s", "b") for kind in range(4)),
}


def refuse_unknown(owner: Object, known: set[str], place: str) -> None:
    for key in sorted(owner.keys() - known)[:1]:
        raise FormatError(f"{place}{': ' if place else ''}{shown(key)} is not modelled")


def only(owner: Object, name: str, modelled: object, place: str) -> None:
    if owner.get(name, modelled) != modelled:
        value = shown(owner[name])
        raise FormatError(f"{place}: {name} is {value}, and only {shown(modelled)} is modelled")


def set_types(
    neurons: NDArray[np.void], types: Integers, entries: list[Object], place: Place
) -> None:
    """Give each of `neurons` the parameters of its type. Those of type 0 stay silent."""
    listed = _by_number(entries)
    numbers, first_users = np.unique(types, return_index=True)
    users = dict(zip(numbers.tolist(), first_users.tolist(), strict=True))
    for number, user in users.items():
        if number and number not in listed:
            raise FormatError(f"{place(user)}: types is {number}, which is not in neuronTypes")
    used = [number for number in users if number in listed]
    if used:
        table = neurons[: len(used)].copy()
        chosen = [listed[number] for number in used]
        _fill(table, chosen, lambda i: f"{place(users[used[i]])} (type {chosen[i]['name']})")
        rows = look_up(np.array(used), types)
        neurons[rows >= 0] = table[rows[rows >= 0]]


def _by_number(entries: list[Object]) -> dict[int, Object]:
    listed: dict[int, Object] = {}
    for entry in entries:
        name = entry.get("name", MISSING)
        match = _NAME.fullmatch(name) if type(name) is str else None
        if not match:
            raise fault("neuronTypes", "name", "N and a hexadecimal number", name)
        if listed.setdefault(int(match[1], 16), entry) != entry:
            raise FormatError(f"neuronTypes: two different types are named {name}")
    return listed


def _fill(table: NDArray[np.void], entries: list[Object], place: Place) -> None:
    def signed(sign: str, magnitude: str) -> Integers:
        sizes = column(entries, magnitude, -(1 << 31), 1 << 31, place)
        values = column(entries, sign, -1, 1, place) * sizes
        check_range(values, f"{sign} × {magnitude}", *RANGES["weights"], place)
        return values

    for index, entry in enumerate(entries):
        only(entry, "class", "NeuronGeneral", place(index))
        refuse_unknown(entry, _KEYS, place(index))
    for kind in range(4):
        table["weights"][:, kind] = signed(f"sigma{kind}", f"s{kind}")
        table["stochastic"][:, kind] = column(entries, f"b{kind}", 0, 1, place)
    table["leak"] = signed("sigma_lambda", "lambda")
    bits = column(entries, "VR", 0, RANGES["reset"][1].bit_length(), place)
    table["reset"] = column(entries, "sigma_VR", -1, 1, place) * ((1 << bits) - 1)
    for name, field in _PLAIN.items():
        table[field] = column(entries, name, *RANGES[field], place)
