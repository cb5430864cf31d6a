import math

import numpy as np
import pytest

from spikeloom.errors import ConfigError
from spikeloom.sim.cochlea import CochleaConfig, CochleaModel, reference_motion
from spikeloom.sim.cochlea.config import FRACTION_BITS
from spikeloom.sim.cochlea.model import compress

NOISE = np.random.default_rng(0).normal(0, 3000, 16_000).astype(np.int16)


@pytest.mark.parametrize(
    ("settings", "decibels"),
    [({}, 50), ({"taps": 64}, 40), ({"sample_rate": 8000}, 50), ({"sample_rate": 48_000}, 35)],
)
def test_fixed_point_cascade_follows_the_float_one_at_every_tap(settings, decibels):
    config = CochleaConfig(**settings)
    exact = reference_motion(config, NOISE)
    error = CochleaModel(config).cascade(NOISE) / (1 << FRACTION_BITS) - exact
    assert 10 * np.log10(exact.var(axis=0) / (error**2).mean(axis=0)).min() > decibels


def test_poles_are_log_spaced_and_each_tap_answers_near_its_own():
    config = CochleaConfig()
    assert config.pole_hz[[0, -1]] == pytest.approx([7000, 100])
    assert np.diff(np.log(config.pole_hz)) == pytest.approx(np.full(29, -math.log(70) / 29))
    assert config.best_hz == pytest.approx(config.pole_hz, rel=0.2)


@pytest.mark.parametrize("tap", [3, 15, 29])
def test_worst_sound_fits_the_signal_width(tap):
    config = CochleaConfig()
    response = reference_motion(config, np.eye(1, 4000)[0])[:, tap]
    motion = CochleaModel(config).cascade(np.where(response[::-1] > 0, 32767, -32768))
    assert 32768 << FRACTION_BITS < np.abs(motion).max() < 1 << (config.signal_bits - 1)


def test_compression_is_within_a_seventh_of_an_octave_of_log2():
    values = np.unique(np.geomspace(1, 2**24, 5000).astype(int))
    error = np.log2(values) - np.array([compress(value) for value in values]) / 16
    assert error.min() >= 0
    assert error.max() < 0.15


def test_envelope_is_the_mean_of_the_rectified_motion():
    config = CochleaConfig()
    tone = (5000 * np.sin(2 * np.pi * 1010 * np.arange(8000) / 16_000)).astype(np.int16)
    envelope = CochleaModel(config)(tone).envelope[4000:, 14].mean() / (1 << FRACTION_BITS)
    gain = abs(config.responses(np.array([1010.0]))[3, 14, 0])
    assert envelope == pytest.approx(5000 * gain / np.pi, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"taps": 1}, "taps must be 2 to 128"),
        ({"taps": 2.5}, "taps must be int"),
        ({"neurons": True}, "neurons must be int"),
        ({"low_hz": 7500}, "below the first pole"),
        ({"low_hz": float("nan")}, "low_hz must be"),
        ({"low_hz": 6900}, "to an octave"),
        ({"sample_rate": 96_000, "low_hz": 20}, "at least 96"),
    ],
)
def test_bad_config_is_refused(settings, cause):
    with pytest.raises(ConfigError, match=cause):
        CochleaConfig(**settings)


@pytest.mark.parametrize("audio", [[0.5], [40_000], [[1, 2]]])
def test_audio_that_is_not_mono_16_bit_is_refused(audio):
    with pytest.raises(ConfigError, match="audio must"):
        CochleaModel(CochleaConfig())(audio)
