"""What LATTE computes: in floating point, and exactly as its cores do."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..jit import compiled
from .config import BITS, FRAME_SAMPLES, FREQUENCIES, PERIOD, LatteConfig

MU = 100
_MIDDLE = (1 << BITS - 1) - 1


def reference_latte(config: LatteConfig, samples: ArrayLike) -> NDArray[np.float64]:
    """Eq. 3.5 for each whole frame: (frames, frequencies)."""
    sums = _windows(config, samples) @ config.waves
    return np.abs(sums).reshape(len(sums), config.windows * config.phases // 2, -1).max(axis=1)


def latte_codes(config: LatteConfig, samples: ArrayLike) -> NDArray[np.uint8]:
    """16-bit samples as a 5-bit µ-law converter gives them, 0 to 30: (frames, samples read).

    A burst's ticks then stand for levels a fixed ratio apart, so a count is a logarithm.
    """
    x = _windows(config, samples).reshape(-1, config.samples) / 32768
    companded = np.sign(x) * np.log1p(MU * np.abs(x)) / np.log1p(MU)
    return np.rint(_MIDDLE + _MIDDLE * companded).astype(np.uint8)


def latte_spikes(config: LatteConfig, codes: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """(frames, ticks, frequencies). On the cores, pooled spikes come a frame later."""
    windows = codes.reshape(len(codes), config.windows, config.window)
    return _spikes(windows, config.weights, config.thresholds, config.pooled)


def _windows(config: LatteConfig, samples: ArrayLike) -> NDArray[np.float32]:
    x = np.asarray(samples, np.float32)
    frames = x[: len(x) - len(x) % FRAME_SAMPLES].reshape(-1, FRAME_SAMPLES)
    return frames[:, : config.samples].reshape(-1, config.windows, config.window)


@compiled
def _spikes(codes: NDArray[Any], weights: NDArray[Any], edges: NDArray[Any], pooled: bool) -> Any:
    """A sample spikes in the ticks below its code, so a tick's sum is that of all higher codes."""
    spikes, count = np.zeros((len(codes), PERIOD, FREQUENCIES), np.bool_), len(edges)
    for frame in range(len(codes)):
        largest = np.zeros(FREQUENCIES, np.int16)
        for window in codes[frame]:
            if window.min() == window.max():
                continue
            sums, rails = np.zeros((PERIOD + 1, count), np.int16), np.zeros((2, count), np.int16)
            for n in range(len(window)):
                row, added = sums[window[n]], weights[n]
                for k in range(count):
                    row[k] += added[k]
            total = sums[PERIOD]
            for tick in range(PERIOD - 2, -1, -1):
                row = sums[tick + 1]
                for k in range(count):
                    total[k] += row[k]
                    rails[0, k] += total[k] >= edges[k]
                    rails[1, k] += total[k] <= -edges[k]
                for k in range(0 if pooled else count):
                    spikes[frame, tick, k % FREQUENCIES] |= abs(total[k]) >= edges[k]
            for k in range(count):
                largest[k % FREQUENCIES] = max(largest[k % FREQUENCIES], rails[0, k], rails[1, k])
        for tick in range(PERIOD if pooled else 0):
            for k in range(FREQUENCIES):
                spikes[frame, tick, k] = largest[k] > tick
    return spikes
