"""Accuracy and area of margin propagation, all on the RTL. Needs scikit-learn."""

import runpy
from pathlib import Path

import numpy as np
from _report import DOCS, Report

from spikeloom.sim.ifmp import water_filling
from spikeloom.tools import eda
from spikeloom.tools.papers.hindo2012 import unit_pulses

PAGE = DOCS / "ifmp.md"


def percent(hits: np.ndarray) -> float:
    return round(100 * hits.mean(), 1)


def main() -> None:
    report, points = Report(), np.random.default_rng(0).random((200, 3))
    points[:50, 2] *= 0.05  # a small gamma is the hard case
    exact = water_filling(points[:, :2], points[:, 2])
    points, exact = points[exact >= 0], exact[exact >= 0]
    for gated in (True, False):
        even, random = (
            unit_pulses(points, bernoulli=b, gated=gated)[:, :, 2].mean(axis=1) - exact
            for b in (False, True)
        )
        worst, rms = round(np.abs(even).max(), 4), round(np.sqrt(np.mean(random**2)), 4)
        report.column = "taking turns" if gated else "the paper's rule"
        for what, error, target in (
            ("Sigma-delta, largest", worst, 0.003),
            ("Bernoulli, RMS", rms, 0.015),
        ):
            if gated:
                report.at_most(what, error, target)
            else:
                report.note(what, error)
    report.publish(PAGE, "error", f"error of z after 8,192 ticks, at {len(points)} random points")

    for name in ("hmm", "svm"):
        example = runpy.run_path(str(Path(__file__).parent.parent / f"examples/ifmp_{name}.py"))
        pulsed, exact, truth = example["decide"]("rtl")
        report.column = name.upper()
        report.note("Cases", len(truth))
        report.at_least("Decided as in floating point, %", percent(pulsed == exact), 97)
        report.note("Right on the array, %", percent(pulsed == truth))
        report.note("Right in floating point, %", percent(exact == truth))
    report.publish(PAGE, "examples", "at 1,024 ticks")

    report.at_most("iCE40 logic cells", eda.synth("ifmp", "icebreaker").luts, 64)
    report.publish(PAGE, "area", "a two-input unit")
    report.finish()


if __name__ == "__main__":
    main()
