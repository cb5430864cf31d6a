"""Fits the lines and thresholds to a trained network, on the validation recordings."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...sim.dendrite import VOLTAGE_ONE, DendriteConfig, DendriteModel, Lines, Threshold
from ...sim.dendrite.reference import balanced
from ...sim.spotter import Decoder

Ints = NDArray[np.int64]

_FALSE_SHARE = 0.015  # of other words, that a threshold lets by
_HOLD_STEPS = 20  # a third of a second, so that the end of a word cannot win again


def fit_decoders(
    config: DendriteConfig, log_lines: Lines, symbols: Sequence[Ints], truth: Ints
) -> dict[str, Decoder]:
    """The log-encoded lines' threshold, and the best of a small family of passive cables.

    `truth` is each recording's line, or −1 for another word.
    """
    shape = log_lines.weight.shape
    cables = [
        balanced(
            Lines(
                "cable",
                leak=leak,
                axial=np.geomspace(soma / taper, soma, shape[1]),
                weight=np.ones(shape),
                peak_steps=peak_steps,
                excitatory=True,
            )
        )
        for leak, soma, taper, peak_steps in itertools.product(
            (0.02, 0.06), (0.15, 0.45), (1, 3), (0, 3)
        )
    ]
    # Training puts even odds at 0 nats. Below that, noise starts to win.
    _, log = _fit_threshold(config, log_lines, symbols, truth, least=0)
    fits = [_fit_threshold(config, lines, symbols, truth, least=0.5) for lines in cables]
    return {"log": log, "cable": max(fits, key=lambda fit: fit[0])[1]}


def _fit_threshold(
    config: DendriteConfig, lines: Lines, symbols: Sequence[Ints], truth: Ints, least: float
) -> tuple[float, Decoder]:
    """The share of words found, and the decoder that finds them."""
    somas = [DendriteModel(config, lines)(x)[:, :, -1].max(axis=0) for x in symbols]
    peaks = np.array(somas) / VOLTAGE_ONE
    own = peaks[truth >= 0, truth[truth >= 0]]
    rivals = np.where(truth[:, None] == np.arange(peaks.shape[1]), -np.inf, peaks).max(axis=1)
    others = rivals[truth < 0] if (truth < 0).any() else rivals[np.isfinite(rivals)]
    voltage = max(least, float(np.quantile(np.append(others, least), 1 - _FALSE_SHARE)))
    threshold = Threshold(voltage=round(min(voltage, 2000), 3), hold_steps=_HOLD_STEPS)
    spread = max(abs(float(np.median(own)) - voltage) / 5, 0.01)
    return float((own > voltage).mean()), Decoder(lines, threshold, round(spread, 3))
