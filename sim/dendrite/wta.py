"""Winner-take-all over the lines and a threshold line, and the classifier made with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config, param, require
from .bank import DendriteModel, as_symbols
from .lines import VOLTAGE_BITS, VOLTAGE_MIN, VOLTAGE_ONE, DendriteConfig, Lines

Ints = NDArray[np.int64]


@dataclass(frozen=True, kw_only=True)
class WtaConfig(Config):
    """The size of a winner-take-all."""

    lines: int = param(8, "Lines, at most, besides the threshold line", 1, 255)


@dataclass(frozen=True, kw_only=True)
class Threshold(Config):
    """The program of a WTA: the voltage of the threshold line, and the length of a reset."""

    voltage: float = param(0.0, "A line must rise above this to win", -2047, 2047)
    hold_steps: int = param(0, "Steps after a win in which the threshold line wins", 0, 255)

    @property
    def fixed(self) -> int:
        return round(self.voltage * VOLTAGE_ONE)

    def words(self) -> NDArray[np.uint16]:
        """What to send to the WTA's `load` port."""
        both = self.fixed % (1 << VOLTAGE_BITS) | self.hold_steps << VOLTAGE_BITS
        return np.array([both & 0xFFFF, both >> 16], np.uint16)


class Verdict(NamedTuple):
    """Of one step. `line` and `score` are the highest line's, or the first of several."""

    won: bool
    line: int
    score: int
    reset: bool  # the lines start the next step from rest


class WtaModel:
    """Judges a step at a time, and keeps its hold between calls."""

    def __init__(self, threshold: Threshold) -> None:
        self._level, self._hold_steps = threshold.fixed, threshold.hold_steps
        self._holding = 0

    def __call__(self, somas: Sequence[int]) -> Verdict:
        """Judge one step, given each line's voltage at the soma."""
        require(all(VOLTAGE_MIN <= v < -VOLTAGE_MIN for v in somas), "a voltage is out of range")
        score, held = max(somas), self._holding > 0
        won = not held and score > self._level
        self._holding = self._hold_steps if won else self._holding - held
        return Verdict(won, somas.index(score), score, won or held)


class ClassifierModel:
    """Figure 11 of George et al. (2013): lines, a WTA, and the reset that a win feeds back."""

    def __init__(self, config: DendriteConfig, lines: Lines, threshold: Threshold) -> None:
        self._shape = lines.weight.shape
        self._bank, self._wta = DendriteModel(config, lines), WtaModel(threshold)

    def __call__(self, symbols: ArrayLike) -> tuple[Ints, list[Verdict]]:
        """Take symbols shaped (steps, lines, compartments); give voltages, and a verdict a step."""
        x = as_symbols(symbols, self._shape)
        voltages, verdicts = np.empty_like(x), []
        for n in range(len(x)):
            voltages[n] = self._bank(x[n : n + 1])[0]
            verdicts.append(self._wta(voltages[n, :, -1].tolist()))
            if verdicts[-1].reset:
                self._bank.reset()
        return voltages, verdicts
