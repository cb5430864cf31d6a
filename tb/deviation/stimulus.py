"""Inputs for the deviation pipeline: random ones, corners, and ones next to a whole result."""

import numpy as np
from numpy.typing import NDArray

from ...sim.deviation import DeviationConfig


def vectors(
    rng: np.random.Generator, config: DeviationConfig, count: int
) -> dict[str, NDArray[np.int64]]:
    """x, y, alpha, and the mask if there is one, each shaped (count, inputs)."""
    shape, top, most = (count, config.inputs), (1 << config.bits) - 1, (1 << config.alpha_bits) - 1
    x, y = rng.integers(0, top + 1, (2, *shape))
    alpha, kind = rng.integers(0, most + 1, shape), rng.integers(0, 8, count)

    ends = kind == 0  # every element as far as it can be from zero, either way
    x[ends] = top * (rng.random(x[ends].shape) < rng.random((ends.sum(), 1)))
    y[ends], alpha[ends] = top - x[ends], most
    near = kind == 1  # all but equal
    x[near] = np.minimum(x[near, :1] + rng.integers(0, 3, x[near].shape), top)
    y[near], alpha[near] = y[near, :1], alpha[near, :1]
    two = kind == 2  # two values, whose deviation is often whole or all but whole
    x[two] = np.where(rng.random(x[two].shape) < 0.5, x[two, :1], x[two, 1:2])
    y[two], alpha[two] = y[two, :1], alpha[two, :1]
    mask = rng.random(shape) < rng.uniform(-0.1, 1.3, (count, 1))
    return {"x": x, "y": y, "alpha": alpha} | (
        {"mask": mask.astype(np.int64)} if config.masked else {}
    )
