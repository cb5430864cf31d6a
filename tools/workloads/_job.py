"""What a workload is given, and what it gives back."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...errors import ToolError


class Chip(Protocol):
    """A core's gates, just after a reset. Ports are named as in its Verilog, and start at 0.

    Input streams offer what was sent, with no gaps. Output streams are always ready.
    """

    @property
    def clocks(self) -> int:
        """Since `measure`, or else since the reset."""

    def reset(self, **ports: int) -> None:
        """Reset it again, with these plain inputs set."""

    def measure(self) -> None:
        """Count from here: all before, such as loading weights, was set-up."""

    def set(self, **ports: int) -> None:
        """Drive plain inputs. The next clock's edge sees them."""

    def get(self, port: str) -> int:
        """A port's unsigned value, as the next clock's edge will see it."""

    def tick(self, clocks: int = 1) -> None: ...

    def until(self, port: str, value: int) -> None:
        """Run until a one-bit port has `value`; for no clock, if it has already."""

    def send(self, stream: str, items: ArrayLike | Mapping[str, ArrayLike]) -> None:
        """Queue items: an array, or one for each field, where a field left out is zero.

        An array with two axes is (items, elements), and the elements share the port evenly.
        """

    def flush(self) -> None:
        """Run until all that was sent has been taken."""

    def drain(self) -> None:
        """Flush, and run on until `idle` is high. With no such port, until no output is valid."""

    def take(self, stream: str, signed: Collection[str] = ()) -> dict[str, NDArray[Any]]:
        """Remove what has come, and give an array for each field, or for "payload"."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """The work that a chip did while it was measured."""

    what: str  # in a few words, such as "0.5 s of speech.wav"
    op: str  # the unit of work, such as "event" or "MAC"
    ops: int
    seconds: float  # the real time in which that work must be done
    facts: Mapping[str, float] = field(default_factory=dict)  # for the published comparisons


def expect(got: ArrayLike, model: ArrayLike, what: str) -> None:
    """Raise ToolError unless the gates gave what the model gives."""
    ours, theirs = np.ravel(got), np.ravel(np.asarray(model, object))
    if len(ours) != len(theirs):
        raise ToolError(f"the gates gave {len(ours)} {what}, and the model {len(theirs)}")
    for index in np.flatnonzero(ours != theirs)[:1]:
        raise ToolError(f"{what} differ at {index}: gates {ours[index]}, model {theirs[index]}")
