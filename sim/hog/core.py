"""Histograms of oriented gradients, in fixed point: the baseline of Tsai (2017), section 4.1."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config, param, require
from ..jit import compiled

CELL = 8
BINS = 9
# The borders of the bins, at 10°, 30°, … 170°, as (sine, cosine) in 256ths.
BOUNDARIES = np.rint(256 * np.exp(1j * np.radians(np.arange(10, 180, 20)))).view(float)
BOUNDARIES = BOUNDARIES.reshape(BINS, 2)[:, ::-1].astype(np.int32)


@dataclass(frozen=True, kw_only=True)
class HogConfig(Config):
    """The images that the `hog` core takes."""

    max_width: int = param(2048, "Of an image, in pixels", CELL, 1 << 14)


def as_grey(image: ArrayLike) -> NDArray[np.uint8]:
    pixels = np.asarray(image)
    require(pixels.ndim == 2 and pixels.size, f"a grey image has two axes, not {pixels.shape}")
    whole = pixels.dtype == np.uint8 or (pixels.dtype.kind in "iu" and not (pixels >> 8).any())
    require(whole, "pixels must be whole numbers from 0 to 255")
    return pixels.astype(np.uint8, copy=False)


def hog_cells(image: ArrayLike) -> NDArray[np.int64]:
    """(rows, columns, bins) for the whole cells of an image, whose edges are replicated.

    Ix is right less left, and Iy is above less below. Bin k is centred on 20k°, modulo 180°.
    A pixel votes with max(L, (7L + 4S) / 8), rounded down, where L and S are the larger and the
    smaller of |Ix| and |Iy|: that is within 3% of the magnitude.
    """
    return _cells(np.pad(as_grey(image), 1, mode="edge").astype(np.int32), BOUNDARIES)


@compiled
def _cells(padded: NDArray[Any], boundaries: NDArray[Any]) -> NDArray[np.int64]:
    rows, columns = (padded.shape[0] - 2) // CELL, (padded.shape[1] - 2) // CELL
    cells = np.zeros((rows, columns, BINS), np.int64)
    for y in range(rows * CELL):
        for x in range(columns * CELL):
            ix, iy = (
                padded[y + 1, x + 2] - padded[y + 1, x],
                padded[y, x + 1] - padded[y + 2, x + 1],
            )
            if iy < 0:
                ix, iy = -ix, -iy
            passed = 0
            for k in range(BINS):
                passed += iy * boundaries[k, 1] > ix * boundaries[k, 0]
            large, small = max(abs(ix), iy), min(abs(ix), iy)
            cells[y // CELL, x // CELL, passed % BINS] += max(large, (7 * large + 4 * small) >> 3)
    return cells
