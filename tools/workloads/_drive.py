"""Steps that many workloads share."""

from collections.abc import Collection, Mapping

from numpy.typing import ArrayLike

from ._job import Chip, expect

CLOCKS = 100_000  # a job is cut to about this many, which is enough for steady activity


def load(chip: Chip, words: ArrayLike) -> None:
    chip.send("load", words)
    chip.flush()
    chip.until("loaded", 1)


def process(
    chip: Chip,
    items: ArrayLike | Mapping[str, ArrayLike],
    model: Mapping[str, ArrayLike],
    what: str,
    signed: Collection[str] = (),
) -> None:
    """Pass `items` from `i` to `o`, and hold each field of the results to the model's."""
    chip.send("i", items)
    chip.drain()
    check(chip, model, what, signed)


def check(
    chip: Chip, model: Mapping[str, ArrayLike], what: str, signed: Collection[str] = ()
) -> None:
    """Hold each field of what has come from `o` to the model's."""
    for name, got in chip.take("o", signed).items():
        expect(got, model[name], what if name == "payload" else f"{what} ({name})")
