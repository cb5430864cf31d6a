import shutil
import subprocess

import numpy as np
import pytest
from scipy.stats import spearmanr

from spikeloom.errors import ConfigError
from spikeloom.sim.oscillator import (
    STEP_SECONDS,
    Circuit,
    OscillatorConfig,
    OscillatorModel,
    OscillatorNeuronConfig,
    OscillatorNeuronModel,
    bias_code,
    input_volts,
    measure_deviation,
    oscillates,
)

CIRCUIT = Circuit()


# These four also give benchmarks/oscillator.py its figures.
def windows(inputs, count):
    """Pixels with random means and spreads."""
    rng = np.random.default_rng(inputs)
    scatter = rng.uniform(-1, 1, (count, inputs)) * rng.uniform(0, 127, (count, 1))
    return np.clip(scatter + rng.uniform(64, 192, (count, 1)), 0, 255).astype(int)


def locked_correlation(inputs, count):
    """The amplitude's rank correlation with the deviation, and how many of the windows lock."""
    volts = -np.sort(-input_volts(windows(inputs, count)))
    volts = volts[[CIRCUIT.run(row, 2e-3, interval=5e-7).locked(0.5e-3) for row in volts]]
    return spearmanr(CIRCUIT.amplitude(volts), volts.std(axis=1))[0], len(volts)


def fixed_point_errors(inputs, count):
    """In volts of amplitude."""
    config, z = OscillatorConfig(inputs=inputs), -np.sort(-windows(inputs, count))
    exact = config.circuit.amplitude(input_volts(z))
    return OscillatorModel(config)(z) * config.amplitude_volts - exact


def against_ngspice(volts, folder):
    """The period and V_OUT's swing: ours, then ngspice's. Its switch has no transition time."""
    c, (load, coupling) = CIRCUIT, CIRCUIT.capacitors(len(volts))
    middle, half = (c.on_volts + c.off_volts) / 2, (c.on_volts - c.off_volts) / 2
    lines = [
        "coupled VO2 oscillators",
        f".model vo2 sw vt={middle} vh={half} ron={c.metallic_ohms} roff={c.insulating_ohms}",
        f"Vdd dd 0 {c.supply_volts}",
        "Rleak out 0 1e12",
    ]
    for n, start in enumerate(c.supply_volts - c.start_volts(len(volts))):
        lines += [
            f"S{n} dd o{n} dd o{n} vo2 off",
            f"Vin{n} in{n} 0 {volts[n]}",
            f"B{n} o{n} 0 I={c.transconductance}*(v(in{n})-{c.cutoff_volts})",
            f"Rl{n} o{n} 0 {c.load_ohms}",
            f"Cl{n} o{n} 0 {load} ic={start}",
            f"Cc{n} o{n} out {coupling} ic={start}",
        ]
    lines += [".control", "tran 20n 1m 0 20n uic", "wrdata waves v(o0) v(out)", "quit", ".endc"]
    (folder / "circuit.cir").write_text("\n".join([*lines, ".end", ""]))
    subprocess.run(["ngspice", "-b", "circuit.cir"], cwd=folder, check=True, capture_output=True)
    seconds, node, _, common = np.loadtxt(folder / "waves").T
    late, high = seconds > 0.5e-3, node > c.supply_volts - 1
    peaks = seconds[1:][high[1:] & ~high[:-1] & late[1:]]
    ours = c.run(volts, 1e-3)
    return (
        (1 / ours.frequencies(0.5e-3)[0], np.ptp(ours.common[ours.seconds > 0.5e-3])),
        (np.diff(peaks).mean(), np.ptp(common[late])),
    )


def test_frequency_rises_with_the_input_inside_a_bounded_range():
    low, high = CIRCUIT.boundaries
    inside = [CIRCUIT.run(v, 1e-3).frequencies()[0] for v in np.linspace(low + 0.001, 0.69, 20)]
    assert inside[0] > 0 and (np.diff(inside) > 0).all()
    assert CIRCUIT.run(high - 0.001, 1e-3).frequencies()[0] > 0
    for outside in (0, low - 0.001, high + 0.001, 1):
        assert CIRCUIT.run(outside, 1e-3).frequencies()[0] == 0


def test_a_lone_period_is_the_sum_of_two_exponentials():
    c, period = Circuit(transition_seconds=0), 0
    drive = c.current(0.45) + c.supply_volts / c.load_ohms
    for ohms, start, end in ((50e3, 0.5, 5.9), (1e3, 5.9, 0.5)):
        parallel = 1 / (1 / ohms + 1 / c.load_ohms)
        rest = drive * parallel
        period += parallel * c.node_farads * np.log((rest - start) / (rest - end))
    assert 1 / c.run(0.45, 2e-3).frequencies()[0] == pytest.approx(period, rel=1e-3)


@pytest.mark.parametrize("n", [2, 3, 9])
def test_equal_oscillators_move_to_even_phases(n):
    class Bunched(Circuit):
        def start_volts(self, oscillators):
            return np.linspace(4, 2, oscillators)

    even = 2 * np.pi * np.arange(n) / n
    run = Bunched().run([0.45] * n, 8e-3, interval=1e-7)
    assert run.locked(4e-3)
    assert np.sort(run.phases()) == pytest.approx(even, abs=0.03)
    uncoupled = Bunched(coupling=0).run([0.45] * n, 1e-3)
    assert np.sort(uncoupled.phases()) != pytest.approx(even, abs=0.5)


@pytest.mark.parametrize("n", [2, 3, 9])
def test_amplitude_is_least_for_equal_inputs(n):
    offsets = np.arange(-10, 11) * 0.002
    volts = np.full((len(offsets), n), 0.45)
    volts[:, 0] += offsets
    assert offsets[CIRCUIT.amplitude(volts).argmin()] == 0


@pytest.mark.parametrize("n", [2, 3])
def test_amplitude_follows_the_deviation_while_locked(n):
    correlation, locked = locked_correlation(n, 80)
    assert correlation >= 0.9 and locked >= 50


@pytest.mark.parametrize("n", [2, 3, 9])
def test_distant_inputs_unlock(n):
    near, far = (CIRCUIT.run(0.45 + d * np.linspace(1, -1, n), 2e-3) for d in (0.005, 0.05))
    assert near.locked(1e-3) and not far.locked(1e-3)
    assert np.ptp(near.frequencies(1e-3)) < 50 and np.ptp(far.frequencies(1e-3)) > 1000


def test_shifting_moves_the_valley_and_narrowing_narrows_it():
    sweep = np.linspace(0.4, 0.5, 201)
    volts = np.column_stack([np.full_like(sweep, 0.45), sweep])

    def valley(**settings):
        amplitude = CIRCUIT.amplitude(volts, **settings)
        return sweep[amplitude.argmin()], (amplitude < amplitude.min() + 0.8).sum()

    place, width = valley()
    assert place == pytest.approx(0.45)
    assert valley(shift=[0, 0.02]) == pytest.approx((0.47, width))
    assert valley(width=[1, 2]) == pytest.approx((0.45, width / 2), rel=0.1)


def bursts(size):
    """Three bursts of `size` spikes on four synapses, 0.4 ms apart."""
    spikes = np.zeros((800, 4), bool)
    spikes[200::200, :size] = True
    return spikes


@pytest.mark.parametrize(
    ("bias", "size", "fires"),
    [(0.328, 0, 0), (0.328, 1, 3), (0.32, 1, 0), (0.32, 2, 3), (0.305, 2, 0), (0.305, 4, 3)],
)
def test_the_neuron_fires_only_with_enough_bias_for_its_input(bias, size, fires):
    assert CIRCUIT.neuron(bursts(size).sum(axis=1), bias).firings[-1, 0] == fires
    assert (
        OscillatorNeuronModel(OscillatorNeuronConfig())(bursts(size), bias_code(bias)).sum()
        == fires
    )


@pytest.mark.parametrize("bias", [0.335, 0.35, 0.45, 0.55, 0.65])
def test_the_fixed_point_neuron_keeps_the_period(bias):
    fired = OscillatorNeuronModel(OscillatorNeuronConfig(tick_steps=1))(
        np.zeros((20_000, 4)), bias_code(bias)
    )
    period = np.diff(np.flatnonzero(fired)).mean() * STEP_SECONDS
    assert period * CIRCUIT.run(bias, 2e-3).frequencies()[0] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("n", [2, 3, 9])
def test_the_fixed_point_module_stays_near_the_circuit(n):
    errors = fixed_point_errors(n, 100)
    assert np.sqrt(np.mean(errors**2)) < 0.15


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
@pytest.mark.parametrize("volts", [[0.45], [0.455, 0.45, 0.445]])
def test_against_ngspice(volts, tmp_path):
    (period, swing), (their_period, their_swing) = against_ngspice(volts, tmp_path)
    assert period == pytest.approx(their_period, rel=0.03)
    assert len(volts) == 1 or swing == pytest.approx(their_swing, rel=0.03)


@pytest.mark.parametrize("k", range(2, 10))
def test_readings_are_near_the_standard_deviation(k):
    z = windows(k, 300)
    z = z[z.std(axis=1) < 45]
    readings = measure_deviation(z)
    assert np.sqrt(np.mean((readings - z.std(axis=1)) ** 2)) < 6
    assert (measure_deviation(z[::-1, ::-1].astype(np.uint8)) == readings[::-1]).all()
    assert measure_deviation(np.outer(np.arange(0, 256, 15), np.ones(k, int))).max() < 5
    assert measure_deviation(np.empty((0, k), int)).shape == (0,)


@pytest.mark.parametrize("threshold", [0, 1, 100, 255, 256])
def test_a_shifted_oscillator_is_a_threshold(threshold):
    values = np.arange(256, dtype=np.uint8).reshape(16, 16)
    assert (oscillates(values, threshold, True) == (values >= threshold)).all()
    assert (oscillates(values, threshold, False) == (values < threshold)).all()


@pytest.mark.parametrize(
    "call",
    [
        lambda: measure_deviation([[1]]),
        lambda: measure_deviation([[0] * 10]),
        lambda: measure_deviation([[0, 766]]),
        lambda: measure_deviation([[0, 0.5]]),
        lambda: oscillates([-1], 5, True),
        lambda: oscillates([1], 257, True),
        lambda: Circuit(on_volts=8),
        lambda: CIRCUIT.amplitude([0.45, np.nan]),
        lambda: CIRCUIT.run([0.1, 0.45], 1e-4).phases(),
        lambda: OscillatorModel(OscillatorConfig(inputs=2))([[0, 1024]]),
        lambda: bias_code(0.8),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(ConfigError):
        call()
