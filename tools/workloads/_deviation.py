"""Workloads of the image cores: the salience of a band across a photo, at the rate of video."""

import math

import numpy as np
from numpy.typing import NDArray

from ...sim import deviation as model
from ...sim.bits import packed
from ...sim.deviation import DeviationConfig, FilterConfig, Operation, WindowConfig
from ...sim.deviation.filter import PIXELS_A_WORD, header
from ._cable import Cable
from ._drive import process
from ._inputs import Inputs, Picture
from ._job import Chip, Job, expect

VIDEO_WIDTH, _HEIGHT, _FRAMES_PER_S = 640, 480, 30
_PIXELS = 16_384


def deviation(chip: Chip, config: DeviationConfig, inputs: Inputs) -> Job:
    picture = inputs.picture().middle(_PIXELS, VIDEO_WIDTH)
    x = _in_bits(neighbours(picture, config.inputs), config.bits)
    ones, threshold = np.ones_like(x), 1 << config.bits >> 3  # an eighth of white
    results = model.deviation(config, x, 0, ones)
    items = {"x": x, "alpha": ones} | ({"mask": ones} if config.masked else {})
    if config.thresholded:
        chip.set(threshold=threshold)
    chip.measure()
    process(chip, items, {"deviation": results, "above": results > threshold}, "deviations")
    return video_job(picture)


def window(chip: Chip, config: WindowConfig, inputs: Inputs) -> Job:
    picture = inputs.picture().middle(_PIXELS, min(VIDEO_WIDTH, config.max_width))
    pixels, (height, width) = _in_bits(picture.pixels, config.bits), picture.pixels.shape
    windows = packed(model.windows(pixels).reshape(-1, 9), config.bits)
    last = np.arange(1, pixels.size + 1) == pixels.size
    chip.reset(last_column=width - 1, last_row=height - 1)
    chip.measure()
    process(chip, pixels.ravel(), {"pixels": windows, "last": last}, "windows")
    return video_job(picture)


def image_filter(chip: Chip, config: FilterConfig, inputs: Inputs) -> Job:
    picture = inputs.picture().middle(_PIXELS, min(VIDEO_WIDTH, config.max_width))
    pixels, operation = picture.pixels, Operation.salience()
    cable = Cable(chip, "filter", config, config.link)
    chip.measure()
    got = cable.run(header(config, operation, *pixels.shape) + pixels.tobytes())
    results = model.filter_model(config, operation, pixels).ravel()
    expect(got.view(np.uint8), np.pad(results, (0, -pixels.size % PIXELS_A_WORD)), "pixels")
    return video_job(picture)


def neighbours(picture: Picture, count: int) -> NDArray[np.int64]:
    """For each pixel, the first `count` of the smallest square round it that has so many."""
    side = math.isqrt(count - 1) + 1
    padded = np.pad(picture.pixels.astype(np.int64), ((side - 1) // 2, side // 2), mode="edge")
    squares = np.lib.stride_tricks.sliding_window_view(padded, (side, side))
    return squares.reshape(-1, side * side)[:, :count]


def _in_bits(pixels: NDArray[np.integer], bits: int) -> NDArray[np.int64]:
    """From black to white in another width."""
    return pixels.astype(np.int64) * ((1 << bits) - 1) // 255


def video_job(picture: Picture) -> Job:
    what = f"{picture.what}, at {VIDEO_WIDTH} × {_HEIGHT} and {_FRAMES_PER_S} frames a second"
    count = picture.pixels.size
    return Job(
        what=what, op="pixel", ops=count, seconds=count / (VIDEO_WIDTH * _HEIGHT * _FRAMES_PER_S)
    )
