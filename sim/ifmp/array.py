"""The array of IFMP units: its size, the wiring that is loaded into it, and its model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config, param, require
from ..jit import compiled
from ..link import LinkConfig
from ..xorshift import first_states, next_state
from .pulses import RATE_FRACTION, RATE_ONE, fixed_rates
from .unit import integrate

Ints = NDArray[np.int64]

COUNT_BITS = 24
MAX_FAN_IN = 32
MAX_BIAS = 3.99


@dataclass(frozen=True, kw_only=True)
class IfmpArrayConfig(Config):
    """Room for rows × columns units of two inputs. A unit of m inputs takes m + 1 neurons."""

    rows: int = param(8, "Units down", 1, 32)
    columns: int = param(8, "Units across", 1, 32)
    encoders: int = param(64, "Inputs from outside", 1, 1024)
    membrane_bits: int = param(8, "Signed width of a membrane's whole part", 6, 12)

    @property
    def neurons(self) -> int:
        return 3 * self.rows * self.columns + self.encoders

    @property
    def link(self) -> LinkConfig:
        return LinkConfig(down_bytes=4, up_bytes=4)


@dataclass(frozen=True)
class Drive:
    """What one input of a unit gets: up to two pulse streams, each with a sign, and a bias.

    Streams are numbered: the encoders first, and then the z of each unit.
    """

    plus: Sequence[int] = ()
    minus: Sequence[int] = ()
    bias: float = 0.0


@dataclass(frozen=True)
class Unit:
    """One margin propagation in a wiring: an input neuron for each drive, and γ."""

    drives: Sequence[Drive]
    gamma: float


@dataclass(frozen=True)
class Wiring:
    """The program of an array. Neurons see the pulses of the tick before, so loops are fine."""

    encoders: int
    units: Sequence[Unit]

    def __post_init__(self) -> None:
        require(self.encoders >= 0 and self.units, "a wiring needs a unit")
        for number, unit in enumerate(self.units):
            name = f"unit {number}"
            require(1 <= len(unit.drives) <= MAX_FAN_IN, f"{name}: give 1 to {MAX_FAN_IN} inputs")
            require(0 <= unit.gamma <= 1, f"{name}: gamma must be 0 to 1, not {unit.gamma:g}")
            for drive in unit.drives:
                streams = [*drive.plus, *drive.minus]
                require(len(streams) <= 2, f"{name}: an input takes two streams at most")
                require(abs(drive.bias) <= MAX_BIAS, f"{name}: a bias must be within ±{MAX_BIAS}")
                for stream in streams:
                    exists = 0 <= stream < self.encoders + len(self.units)
                    require(exists, f"{name}: there is no stream {stream}")

    @property
    def outputs(self) -> Ints:
        """The neuron of each unit's z. Encoders come first, then each unit's inputs and its z."""
        return self.encoders - 1 + np.cumsum([len(unit.drives) + 1 for unit in self.units])

    @property
    def stream_neurons(self) -> Ints:
        return np.concatenate([np.arange(self.encoders), self.outputs])

    def check_fit(self, config: IfmpArrayConfig) -> None:
        require(
            self.encoders <= config.encoders,
            f"it needs {self.encoders} encoders, and the array has {config.encoders}",
        )
        needed, units = (
            -(-(self.outputs[-1] + 1 - self.encoders) // 3),
            config.rows * config.columns,
        )
        require(needed <= units, f"it needs the room of {needed} units, and the array has {units}")


@dataclass(frozen=True, kw_only=True)
class Trial(Config):
    """How one evaluation runs. Each starts from rest."""

    ticks: int = param(8192, "In which pulses are counted", 1, (1 << COUNT_BITS) - 1)
    settle: int = param(0, "Ticks before counting starts", 0, (1 << COUNT_BITS) - 1)
    bernoulli: bool = param(False, "Random input pulses; else sigma-delta")
    seed: int = param(0, "Of the random generator", 0, (1 << 32) - 1)

    @property
    def random_state(self) -> int:
        """The hardware takes 28 bits of it."""
        return int(first_states(self.seed)[0]) >> 4 | 1


class _Tables(NamedTuple):
    first: Ints  # of each unit, its first neuron; then the end of the last
    sources: Ints  # (neurons, 2)
    signs: Ints  # (neurons, 2); 0 where there is no source
    bias: Ints


def count_array(config: IfmpArrayConfig, wiring: Wiring, rates: ArrayLike, trial: Trial) -> Ints:
    """The pulses of every neuron, for `rates` shaped (evaluations, encoders)."""
    wiring.check_fit(config)
    given, neuron_of = checked_rates(wiring, rates), wiring.stream_neurons
    first = np.concatenate([[wiring.encoders], wiring.outputs + 1])
    sources, signs = np.zeros((2, first[-1], 2), np.int64)
    t = _Tables(first, sources, signs, np.zeros(first[-1], np.int64))
    for unit, start in zip(wiring.units, first, strict=False):
        t.bias[start + len(unit.drives)] = -round(unit.gamma * RATE_ONE)
        for n, drive in enumerate(unit.drives, start):
            t.bias[n] = round(drive.bias * RATE_ONE)
            for k, stream in enumerate([*drive.plus, *drive.minus]):
                t.sources[n, k], t.signs[n, k] = neuron_of[stream], 1 if k < len(drive.plus) else -1
    counts = np.zeros((len(given), first[-1]), np.int64)
    bound, state = RATE_ONE << (config.membrane_bits - 1), np.uint32(trial.random_state)
    for row, out in zip(given, counts, strict=True):
        state = np.uint32(
            _run(t, row, trial.settle, trial.ticks, trial.bernoulli, state, bound, out)
        )
    return counts


def checked_rates(wiring: Wiring, rates: ArrayLike) -> Ints:
    given = fixed_rates(rates)
    require(given.shape[1:] == (wiring.encoders,), f"give rows of {wiring.encoders} rates")
    return given


@compiled
def _run(
    t: _Tables,
    rates: Ints,
    settle: int,
    ticks: int,
    bernoulli: bool,
    state: np.uint32,
    bound: int,
    counts: Ints,
) -> np.uint32:
    v = np.full(len(counts), -RATE_ONE)
    for tick in range(settle + ticks):
        fired = v >= 0
        for unit in range(len(t.first) - 1):
            first, z = t.first[unit], t.first[unit + 1] - 1
            if fired[z]:
                fired[z] = fired[first:z].any()
                fired[first:z] = False
        for n in range(len(rates)):
            if bernoulli:
                v[n] = 0 if state >> (32 - RATE_FRACTION) < rates[n] else -RATE_ONE
                state = next_state(state)
            else:
                v[n] += rates[n] - RATE_ONE * fired[n]
        for unit in range(len(t.first) - 1):
            z, total = t.first[unit + 1] - 1, 0
            for n in range(t.first[unit], z):
                heard = (
                    t.signs[n, 0] * fired[t.sources[n, 0]] + t.signs[n, 1] * fired[t.sources[n, 1]]
                )
                v[n] = integrate(v[n], t.bias[n] + RATE_ONE * (heard - fired[n] - fired[z]), bound)
                total += fired[n]
            v[z] = integrate(v[z], t.bias[z] + RATE_ONE * total, bound)
        if tick >= settle:
            counts += fired
    return state
