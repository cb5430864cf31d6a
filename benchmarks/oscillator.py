"""What the VO2 circuits do, beside the thesis's claims, and the emulations' area. Needs ngspice."""

import runpy
import tempfile
from pathlib import Path

import numpy as np
from _report import DOCS, Report, per_cpu_second

from spikeloom.sim.oscillator import Circuit, measure_deviation
from spikeloom.tools import eda
from spikeloom.tools.catalogue._oscillator import ENTRIES

PAGE = DOCS / "oscillator.md"
CHECKS = runpy.run_path(str(Path(__file__).parent.parent / "tests/cores/test_oscillator.py"))


def lone(report: Report, circuit: Circuit) -> None:
    volts = np.arange(0.3, 0.76, 0.005)
    hertz = np.array([circuit.run(v, 1e-3).frequencies()[0] for v in volts])
    running = volts[hertz > 0]
    report.note("Runs from, V", round(running[0], 3))
    report.note("Runs up to, V", round(running[-1], 3))
    report.note("Fastest at, V", round(volts[hertz.argmax()], 3))
    report.note("Its frequency there, kHz", round(hertz.max() / 1e3, 1))
    report.publish(PAGE, "lone", "a lone oscillator")

    biases = np.arange(0.29, 0.34, 0.001)
    for size in (0, 1, 2, 4):
        spikes = CHECKS["bursts"](size).sum(axis=1)
        least = next(bias for bias in biases if circuit.neuron(spikes, bias).firings.any())
        report.column = str(size)
        report.note("The least bias at which the neuron fires, V", round(least, 3))
    report.publish(PAGE, "neuron", "spikes at once")


def coupled(report: Report, circuit: Circuit, n: int) -> None:
    report.column = str(n)
    gaps = np.diff(circuit.run([0.45] * n, 2e-3).phases())
    report.at_most(
        "Equal inputs: phases off 2π/n, rad", round(abs(gaps - 2 * np.pi / n).max(), 3), 0.03
    )
    unlocks = next(
        span
        for span in range(2, 100, 2)
        if not circuit.run(0.45 + span * np.linspace(5e-4, -5e-4, n), 2e-3).locked(0.5e-3)
    )
    report.note("Evenly spread inputs unlock at a span of, mV", unlocks)
    correlation, locked = CHECKS["locked_correlation"](n, 300)
    report.note("Windows that lock, of 300", locked)
    what = "Their amplitude's rank correlation with the standard deviation"
    if n < 9:
        report.at_least(what, round(correlation, 3), 0.9)
    else:
        report.note(what, round(correlation, 3))
    errors = CHECKS["fixed_point_errors"](n, 300)
    report.at_most("Fixed point against float: RMS, V", round(np.sqrt(np.mean(errors**2)), 3), 0.15)
    report.note("Fixed point against float: mean, V", round(errors.mean(), 3))
    report.note("Fixed point against float: largest, V", round(abs(errors).max(), 2))
    z = CHECKS["windows"](n, 3000)
    errors = measure_deviation(z) - z.std(axis=1)
    report.note("`measure_deviation`: RMS error, levels", round(np.sqrt(np.mean(errors**2)), 1))
    speed = per_cpu_second(len(z), lambda: measure_deviation(z))
    report.at_least("`measure_deviation`: windows a second of CPU time", speed, 5000)


def main() -> None:
    report, circuit = Report(), Circuit()
    lone(report, circuit)
    for n in (2, 3, 9):
        coupled(report, circuit, n)
    report.publish(PAGE, "coupled", "coupled oscillators")

    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = CHECKS["against_ngspice"]([0.455, 0.45, 0.445], Path(folder))
    period, swing = np.round(100 * abs(np.divide(ours, theirs) - 1), 2)
    report.at_most("Period, % apart", period, 3)
    report.at_most("Amplitude, % apart", swing, 3)
    report.publish(PAGE, "ngspice", "three coupled, against ngspice")

    for core in ENTRIES:
        report.column, usage = f"`{core.name}`", eda.synth(core, "icebreaker")
        report.at_most("Logic cells", usage.luts, 5280)
        report.note("Routed limit, MHz", round(usage.fmax_mhz or 0, 1))
    report.publish(PAGE, "area", "on the iCE40 UP5K")
    report.finish()


if __name__ == "__main__":
    main()
