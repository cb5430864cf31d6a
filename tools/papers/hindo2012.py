"""Figures 3, 4, 5, 7 and 9 of Hindo (2012)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...sim.ifmp import Drive, Graph, IfmpConfig, PulseEncoderConfig, Unit, Wiring, fixed_rates
from ..host import run_circuit, run_wiring, simulate

Floats = NDArray[np.float64]


def unit_pulses(
    points: ArrayLike, ticks: int = 8192, *, bernoulli: bool = False, gated: bool = True
) -> NDArray[np.int64]:
    """(T1, T2, z) in each tick for each (L1, L2, γ), from the encoder's RTL and the unit's."""
    rates = fixed_rates(points).repeat(ticks, axis=0)
    inputs = simulate("pulse-encoder", PulseEncoderConfig(bernoulli=bernoulli), i=rates)
    out = []
    for bits in inputs["payload"].reshape(-1, ticks):
        got = simulate("ifmp", IfmpConfig(gated=gated), i={"scores": bits & 3, "gamma": bits >> 2})
        out.append(np.stack([got["margins"] & 1, got["margins"] >> 1, got["z"]], axis=1))
    return np.array(out)


def z_rates(scores: ArrayLike, gammas: Sequence[float]) -> Floats:
    """z for each (L1, L2) and each γ, from the array's RTL, with a unit for each γ."""
    wiring = Wiring(2, [Unit([Drive([0]), Drive([1])], gamma) for gamma in gammas])
    return run_wiring(wiring, scores, on="rtl", read=wiring.outputs.tolist())


def cascade(
    scores: ArrayLike, gamma: float, shape: Literal["tree", "serial", "flat"]
) -> tuple[Floats, Floats]:
    """z + γ of a cascade over scores of 0 to 1: from the array's RTL, and in floating point."""
    graph = Graph(gamma)
    outputs = [graph.log_sum_exp([graph.input(0, 1) for _ in range(np.shape(scores)[1])], shape)]
    pulsed = run_circuit(graph.compile(outputs), scores, on="rtl")
    return pulsed[:, 0], graph.evaluate(outputs, scores, exact=False)[:, 0]
