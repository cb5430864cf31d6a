"""One core of RANC's input files: its crossbar, axon types and neurons."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...sim.truenorth import Program
from ...sim.truenorth.program import RANGES
from ._events import Integers
from ._files import FormatError
from ._json import MISSING, Object, Place, as_list, column, integers

_PLAIN = {
    "current_potential": "potential",
    "reset_potential": "reset",
    "leak": "leak",
    "positive_threshold": "threshold",
}
_TYPES = 4


def fill_core(
    program: Program, index: int, core: Object, neurons: list[Object], types: int, place: str
) -> None:
    """Set all but the neurons' destinations. `types` is the config's num_weights."""

    def neuron(number: int) -> str:
        return f"{place}, neuron {number}"

    _, axon_count, neuron_count = program.shape
    row = program.neurons[index, : len(neurons)]
    for name, field in _PLAIN.items():
        row[field] = column(neurons, name, *RANGES[field], neuron)
    low, high = RANGES["negative_threshold"]
    row["negative_threshold"] = -column(neurons, "negative_threshold", -high, -low, neuron)
    row["reset_mode"] = column(neurons, "reset_mode", 0, 1, neuron)

    rows = as_list(core.get("connections", MISSING), "connections", place, neuron_count)
    rows = rows[: len(neurons)]
    program.crossbar[index, :, : len(rows)] = _connections(rows, axon_count, neuron).T
    listed = as_list(core.get("axons", MISSING), "axons", place, axon_count)
    kinds = np.zeros(axon_count, np.int64)
    kinds[: len(listed)] = integers(
        listed, "its type in axons", 0, types - 1, lambda axon: f"{place}, axon {axon}"
    )
    weights = _weights(neurons, types, neuron)
    if types > _TYPES:
        kinds, weights = _fewer_types(kinds, weights, program.crossbar[index].any(axis=1), place)
    program.axon_types[index], row["weights"][:, : weights.shape[1]] = kinds, weights


def _connections(rows: list[Any], axons: int, place: Place) -> NDArray[np.uint8]:
    """(neurons, axons). Most of a file is here, so each row is converted by one call."""
    packed = []
    for neuron, row in enumerate(rows):
        if type(row) is not list or len(row) > axons:
            as_list(row, "connections", place(neuron), axons)
        try:
            bits = bytes(row)
        except (TypeError, ValueError):
            bits = None
        if bits is None or bits.translate(None, b"\0\1"):
            bits = _checked_bits(row, place(neuron))
        packed.append(bits.ljust(axons, b"\0"))
    return np.frombuffer(b"".join(packed), np.uint8).reshape(len(rows), axons)


def _checked_bits(row: list[Any], place: str) -> bytes:
    bits = integers(row, "connections", 0, 1, lambda axon: f"{place}, axon {axon}")
    return bits.astype(np.uint8).tobytes()


def _weights(neurons: list[Object], types: int, place: Place) -> Integers:
    rows = [neuron.get("weights", MISSING) for neuron in neurons]
    for number, row in enumerate(rows):
        if type(row) is not list or len(row) != types:
            rows[number] = as_list(row, "weights", place(number), types) + [0] * (types - len(row))
    flat = list(chain.from_iterable(rows))
    values = integers(flat, "weights", *RANGES["weights"], lambda index: place(index // types))
    return values.reshape(len(rows), types)


def _fewer_types(
    kinds: Integers, weights: Integers, connected: NDArray[np.bool_], place: str
) -> tuple[Integers, Integers]:
    """Renumber the types of the connected axons, which must be few enough for a core."""
    used = np.unique(kinds[connected])
    if len(used) > _TYPES:
        raise FormatError(f"{place}: axons uses {len(used)} types, and a core has {_TYPES}")
    return np.searchsorted(used, kinds) * connected, weights[:, used]
