"""IBM's model files: cores, their lists of neurons, and their crossbars."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...sim.truenorth import OUTPUT, Program
from ...sim.truenorth.program import MAX_DELAY, MAX_SIZE
from ._events import Integers
from ._files import FormatError
from ._ibm_neurons import only, refuse_unknown, set_types
from ._json import (
    MISSING,
    Object,
    Place,
    Repeated,
    as_list,
    as_objects,
    check_range,
    column,
    fault,
    integer,
    member,
    shown,
)
from ._truenorth_network import MAX_NUMBER, check_size, look_up

_LISTS = ("dendrites", "types", "destCores", "destAxons", "destDelays")
_CORE_KEYS = {"metadata", "id", "timeScaleExponent", "rngSeed", "neurons", "crossbar"}
_AXON_TYPES = {"S0": 0, "S1": 1, "S2": 2, "S3": 3}
_NUMBER = r"\s*(-?[0-9]{1,18})\s*"
_ITEM = re.compile(rf"{_NUMBER}(?:x{_NUMBER}|(?::{_NUMBER})?:{_NUMBER})?")

_Crossbar = tuple[NDArray[np.uint8], list[int]]  # packed rows, and the type of each axon


def read_ibm(document: Object, notes: list[str]) -> Program:
    refuse_unknown(document, {"model", "crossbarTypes", "neuronTypes", "core", "metadata"}, "")
    model = member({"model": {}} | document, "model", "")
    only(model, "neuronclass", "NeuronGeneral", "model")
    only(model, "crossbarclass", "CrossbarBinary", "model")
    size = integer({"crossbarSize": 256} | model, "crossbarSize", 1, MAX_SIZE, "model")
    found = document.get("core", Repeated())
    cores = as_objects(list(found) if isinstance(found, Repeated) else [found], "core", "")
    if model.get("coreCount", len(cores)) != len(cores):
        notes.append(f"coreCount is {shown(model['coreCount'])}, but it holds {len(cores)} cores")
    ids = column(cores, "id", 0, MAX_NUMBER, lambda index: f"core number {index + 1} in the file")
    for index in np.flatnonzero(look_up(ids, ids) != np.arange(len(ids)))[:1] if cores else ():
        raise FormatError(f"two cores have the id {ids[index]}")

    check_size(len(cores), size)
    program = Program(len(cores), size, size)
    program.ids[:] = ids
    program.seeds[:] = column(cores, "rngSeed", 0, (1 << 32) - 1, lambda i: f"core {ids[i]}")
    library = _Library(document, size)
    lists = np.empty((len(_LISTS), len(cores), size), np.int64)
    for index, core in enumerate(cores):
        lists[:, index] = _read_core(core, library, program, index)

    def place(index: int) -> str:
        return f"core {ids[index // size]}, neuron {index % size}"

    _, types, *destinations = lists.reshape(len(_LISTS), -1)
    neurons = program.neurons.reshape(-1)
    set_types(neurons, types, as_objects(document.get("neuronTypes", []), "neuronTypes", ""), place)
    _connect(neurons, destinations, program, place)
    program.check()
    return program


def expand(items: Any, name: str, place: str, most: int) -> list[int]:
    """The numbers that a list of items such as 7, "7x3", "0:9" and "0:2:8" stands for."""
    values: list[int] = []
    for item in as_list(items, name, place):
        match = _ITEM.fullmatch(str(item)) if type(item) in (int, str) else None
        if not match or (match[2] and int(match[2]) < 0) or (match[3] and not int(match[3])):
            wanted = 'a number, "VxN", "A:B" or "A:STEP:B"'
            raise fault(f"{place}, neuron {len(values)}", f"an item of {name}", wanted, item)
        first, step = int(match[1]), int(match[3] or 1)
        run = range(first, int(match[4] or first) + (1 if step > 0 else -1), step)
        count = int(match[2]) if match[2] else len(run)
        if len(values) + count > most:
            raise FormatError(f"{place}: {name} has more than {most} values, at {shown(item)}")
        values += [first] * count if match[2] else run
    return values


class _Library:
    """Crossbars, of which those that have a name are decoded once."""

    def __init__(self, document: Object, size: int) -> None:
        self._size = size
        self._entries: dict[str, Object] = {}
        self._decoded: dict[str, _Crossbar] = {}
        for entry in as_objects(document.get("crossbarTypes", []), "crossbarTypes", ""):
            name = entry.get("name", MISSING)
            if type(name) is not str or name in self._entries:
                raise fault("crossbarTypes", "name", "text that no other entry has", name)
            self._entries[name] = entry

    def find(self, crossbar: Object, place: str) -> _Crossbar:
        if "rows" in crossbar or "name" not in crossbar:
            return self._decode(crossbar, place)
        refuse_unknown(crossbar, {"name"}, place)
        name = crossbar["name"]
        if type(name) is not str or name not in self._entries:
            raise FormatError(f"{place}: its crossbar, {shown(name)}, is not in crossbarTypes")
        if name not in self._decoded:
            place = f"{place}, crossbar {shown(name)}"
            self._decoded[name] = self._decode(
                member(self._entries[name], "crossbar", place), place
            )
        return self._decoded[name]

    def _decode(self, crossbar: Object, place: str) -> _Crossbar:
        refuse_unknown(crossbar, {"name", "rows"}, place)
        rows = as_objects(crossbar.get("rows", MISSING), "rows", place, self._size)
        width, packed, types = -(-self._size // 8), [], []
        for axon, row in enumerate(rows):
            kind, text = row.get("type", MISSING), row.get("synapses", MISSING)
            if type(kind) is not str or kind not in _AXON_TYPES:
                raise fault(f"{place}, axon {axon}", "type", "S0 to S3", kind)
            try:
                bits = bytes.fromhex(text)
            except (TypeError, ValueError):
                bits = b""
            if len(bits) != width:
                raise fault(f"{place}, axon {axon}", "synapses", f"{width} hexadecimal bytes", text)
            if len(row) > 2:
                refuse_unknown(row, {"type", "synapses"}, f"{place}, axon {axon}")
            packed.append(bits)
            types.append(_AXON_TYPES[kind])
        return np.frombuffer(b"".join(packed), np.uint8).reshape(len(rows), width), types


def _read_core(core: Object, library: _Library, program: Program, index: int) -> Integers:
    """Fill in the core's crossbar, and give its lists."""
    place, size = f"core {program.ids[index]}", program.shape[2]
    refuse_unknown(core, _CORE_KEYS, place)
    only(core, "timeScaleExponent", 0, place)
    neurons = member(core, "neurons", place)
    refuse_unknown(neurons, set(_LISTS), place)
    given = [expand(neurons.get(name, MISSING), name, place, size) for name in _LISTS]
    count = max(map(len, given))
    for name, values in zip(_LISTS, given, strict=True):
        if len(values) != count:
            raise FormatError(f"{place}: {name} has {len(values)} values, for {count} neurons")
    lists = np.zeros((len(_LISTS), size), np.int64)
    lists[_LISTS.index("destCores")] = OUTPUT
    lists[:, :count] = given

    dendrites = lists[0, :count]
    check_range(dendrites, "dendrites", 0, size - 1, lambda neuron: f"{place}, neuron {neuron}")
    packed, types = library.find(member(core, "crossbar", place), place)
    program.crossbar[index, : len(types), :count] = np.unpackbits(packed, axis=1)[:, dendrites]
    program.axon_types[index, : len(types)] = types
    return lists


def _connect(
    neurons: NDArray[np.void], destinations: list[Integers], program: Program, place: Place
) -> None:
    ids, axons, delays = destinations
    targets, sends = look_up(program.ids, ids), ids >= 0
    for index in np.flatnonzero(sends & (targets < 0))[:1]:
        raise FormatError(f"{place(index)}: destCores is {ids[index]}, but no core has that id")
    axons, delays = np.where(sends, axons, 0), np.where(sends, delays, 1)
    check_range(axons, "destAxons", 0, program.shape[1] - 1, place)
    check_range(delays, "destDelays", 1, MAX_DELAY, place)
    neurons["target_core"] = np.where(sends, targets, OUTPUT)
    neurons["target_axon"], neurons["delay"] = axons, delays
