"""The streaming 3 × 3 window."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config, param

HEIGHT_BITS = 24


@dataclass(frozen=True, kw_only=True)
class WindowConfig(Config):
    """The images that a 3 × 3 window takes."""

    max_width: int = param(2048, "Pixels in a row, at most", 2, 1 << 20)
    bits: int = param(8, "Width of a pixel", 1, 32)


def windows(image: ArrayLike) -> NDArray[np.int64]:
    """Each pixel's neighbourhood, by rows, with edges replicated: shaped (height, width, 9)."""
    padded = np.pad(np.asarray(image, np.int64), 1, mode="edge")
    views = np.lib.stride_tricks.sliding_window_view(padded, (3, 3))
    return views.reshape(*views.shape[:2], 9)
