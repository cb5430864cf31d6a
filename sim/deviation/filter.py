"""The `filter` design: its config, the header that sets it up, and its model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config, param, require
from ..jit import compiled
from ..link import LinkConfig
from .core import DeviationConfig
from .operations import GAIN_ONE, Operation
from .window import HEIGHT_BITS, WindowConfig

Pixels = NDArray[np.uint8]
Ints = NDArray[np.int64]

PIXELS_A_WORD = 8
# From the least significant bit up: name, width of an element, and how many.
HEADER = (
    ("last_column", 20, 1),
    ("last_row", HEIGHT_BITS, 1),
    ("gains", 9, 3),
    ("y", 8, 9),
    ("alpha", 2, 9),
    ("mask", 9, 1),
    ("level", 8, 1),
    ("threshold", 10, 1),
    *((flag, 1, 1) for flag in ("colour", "two_level", "thresholded", "invert")),
)
HEADER_BYTES = sum(width * count for _, width, count in HEADER) // 8


@dataclass(frozen=True, kw_only=True)
class FilterConfig(Config):
    """The `filter` design: a window into a deviation pipeline."""

    max_width: int = param(2048, "Pixels in a row, at most", 2, 1 << 20)
    stages: int = param(16, "Of the deviation pipeline", 1, 64)
    absolute: bool = param(False, "The mean absolute deviation, not the standard one")

    @property
    def window(self) -> WindowConfig:
        return WindowConfig(max_width=self.max_width)

    @property
    def deviation(self) -> DeviationConfig:
        return DeviationConfig(
            stages=self.stages, absolute=self.absolute, masked=True, thresholded=True
        )

    @property
    def link(self) -> LinkConfig:
        return LinkConfig(down_bytes=1, up_bytes=PIXELS_A_WORD, inbox_bytes=4096)


def checked_image(image: ArrayLike, operation: Operation) -> Pixels:
    pixels, channels = np.asarray(image), (3,) if operation.colour else ()
    shape = "(height, width, 3)" if operation.colour else "(height, width)"
    sound = pixels.ndim >= 2 and pixels.shape[2:] == channels and pixels.size
    require(sound, f"the image must be shaped {shape}, not {pixels.shape}")
    if pixels.dtype != np.uint8:
        fits = pixels.dtype.kind in "iu" and 0 <= pixels.min() <= pixels.max() <= 255
        require(fits, "pixels must be whole numbers from 0 to 255")
    return np.ascontiguousarray(pixels, np.uint8)


def header(config: FilterConfig, operation: Operation, height: int, width: int) -> bytes:
    """What goes ahead of an image's bytes. Refuses an image that the design cannot hold."""
    fits = operation.colour or width <= config.max_width
    require(fits, f"the image is {width} pixels wide, and max_width is {config.max_width}")
    require(width <= 1 << 20 and height <= 1 << HEIGHT_BITS, "the image is too large")
    values = vars(operation) | {
        "last_column": width - 1,
        "last_row": height - 1,
        "mask": sum(1 << place for place in set(operation.places)),
        "two_level": operation.level is not None,
        "thresholded": operation.threshold is not None,
    }
    number = offset = 0
    for name, bits, _ in HEADER:
        for value in np.ravel(0 if values[name] is None else values[name]):
            number, offset = number | int(value) << offset, offset + bits
    return number.to_bytes(HEADER_BYTES, "little")


def pixel_tables(operation: Operation) -> Ints:
    """What each value of a pixel becomes before it is X: for grey or red, green, and blue."""
    scaled = np.outer(operation.gains, np.arange(256)) // GAIN_ONE
    return scaled if operation.level is None else 255 * (scaled >= operation.level)


def finish(operation: Operation, deviations: Ints) -> Pixels:
    """From deviations to pixels."""
    threshold = operation.threshold
    shown = np.minimum(deviations, 255) if threshold is None else 255 * (deviations > threshold)
    return (255 - shown if operation.invert else shown).astype(np.uint8)


def filter_model(config: FilterConfig, operation: Operation, image: ArrayLike) -> Pixels:
    """Besides the image and the result, it holds only a few rows."""
    pixels, places = checked_image(image, operation), np.array(sorted(set(operation.places)), int)
    out = np.empty(pixels.shape[:2], np.uint8)
    # For each place, α(X − Y) for every value of the pixel there.
    x = pixel_tables(operation)[np.minimum(places, 2) * operation.colour]
    z = (x - np.array(operation.y)[places, None]) * np.array(operation.alpha)[places, None]
    planes, shown = pixels.reshape(*out.shape, -1), finish(operation, np.arange(1024))
    _run(planes, places, z.astype(np.int32), config.absolute, shown, out)
    return out


@compiled
def _run(
    image: Pixels,
    places: Ints,
    tables: NDArray[np.int32],
    absolute: bool,
    shown: Pixels,
    out: Pixels,
) -> None:
    height, width, channels = image.shape
    n = max(len(places), 1)
    z, line = np.empty((len(places), width), np.int32), np.empty(width + 2, np.uint8)
    total, spread = np.empty(width, np.int32), np.empty(width, np.int32)
    for row in range(height):
        total[:], spread[:] = 0, 0
        for k, place in enumerate(places):
            dy, dx = (place // 3 - 1, place % 3) if channels == 1 else (0, 1)
            source = image[min(max(row + dy, 0), height - 1), :, min(place, channels - 1)]
            for x in range(width):
                line[x + 1] = source[x]
            line[0], line[-1] = line[1], line[-2]
            shifted, table, own = line[dx:], tables[k], z[k]
            for x in range(width):
                own[x] = table[shifted[x]]
            total += own
        for own in z:
            for x in range(width):
                spread[x] += abs(n * own[x] - total[x]) if absolute else n * own[x] * own[x]
        for x in range(width):
            # A quotient that is not whole is too far from one for rounding to reach it.
            spread[x] = spread[x] / (n * n) if absolute else np.sqrt(spread[x] - total[x] ** 2) / n
        for x in range(width):
            out[row, x] = shown[spread[x]]
