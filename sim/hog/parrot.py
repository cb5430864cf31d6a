"""Parrot (Tsai 2017, section 4.2.2): a two-layer Eedn network that imitates a cell's histogram.

A pixel is a burst, so each tick shows the cell cut at one level of grey. The network marks which
ways that contour faces, and a stronger edge is crossed by more levels.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import require
from ..corelets import Corelet, to_burst
from ..eedn import Eedn, eedn_corelet
from ..jit import compiled
from .core import CELL, as_grey
from .napprox import DIRECTIONS

PATCH = CELL + 2


def burst_lengths(pixels: NDArray[np.uint8], spikes: int) -> NDArray[np.uint8]:
    """0 to `spikes`."""
    return (pixels.astype(np.int32) * (spikes + 1) >> 8).astype(np.uint8)


@dataclass(frozen=True, eq=False)
class Parrot:
    """An Eedn network that has learnt to give a cell's histogram."""

    network: Eedn
    spikes: int  # ticks for a cell

    def __post_init__(self) -> None:
        require(1 <= self.spikes <= 64, f"a pixel has 1 to 64 spikes, not {self.spikes}")
        layers = self.network.layers
        dense = [(layer.weights.shape[1:3], layer.groups) for layer in layers]
        fits = self.network.shape == (PATCH, PATCH, 1) and dense == [
            ((PATCH, PATCH), 1),
            ((1, 1), 1),
        ]
        require(fits and len(layers[1].bias) == DIRECTIONS, "Parrot is two dense layers on a cell")

    def cells(self, image: ArrayLike) -> NDArray[np.int64]:
        """(rows, columns, directions): in how many ticks each output fires."""
        lengths = burst_lengths(np.pad(as_grey(image), 1, mode="edge"), self.spikes)
        tables = [
            np.ascontiguousarray(table, np.int16)
            for layer in self.network.layers
            for table in (layer.matrix().reshape(-1, len(layer.bias)), layer.bias)
        ]
        return _cells(lengths, self.spikes, *tables)

    def corelet(self) -> Corelet:
        """One cell a frame. `x` is bursts for its 10 × 10 pixels; `y`, in the next, the counts."""
        net = Corelet("parrot")
        marks = eedn_corelet(self.network)(net.input("x", PATCH, PATCH)[..., None])
        net.output("y", to_burst(DIRECTIONS, self.spikes)(marks.reshape(-1)))
        return net


@compiled
def _cells(lengths: Any, spikes: int, first: Any, bias: Any, second: Any, last_bias: Any) -> Any:
    """From the last tick back, pixels join in one by one; a tick with none new repeats the last."""
    rows, columns = (lengths.shape[0] - 2) // CELL, (lengths.shape[1] - 2) // CELL
    cells = np.zeros((rows, columns, DIRECTIONS), np.int64)
    joining, counts = (
        np.zeros((spikes + 1, PATCH * PATCH), np.int32),
        np.zeros(spikes + 1, np.int32),
    )
    sums, hidden, outputs = bias.copy(), np.zeros_like(bias), last_bias.copy()
    for row in range(rows):
        for column in range(columns):
            counts[:], sums[:] = 0, bias
            for pixel in range(PATCH * PATCH):
                length = lengths[row * CELL + pixel // PATCH, column * CELL + pixel % PATCH]
                joining[length, counts[length]] = pixel
                counts[length] += 1
            for length in range(spikes, 0, -1):
                for n in range(counts[length]):
                    weights = first[joining[length, n]]
                    for k in range(len(sums)):
                        sums[k] += weights[k]
                for k in range(len(sums) if counts[length] or length == spikes else 0):
                    change = (1 if sums[k] > 0 else 0) - hidden[k]
                    if change:
                        hidden[k] += change
                        for d in range(DIRECTIONS):
                            outputs[d] += change * second[k, d]
                for d in range(DIRECTIONS):
                    cells[row, column, d] += outputs[d] > 0
    return cells
