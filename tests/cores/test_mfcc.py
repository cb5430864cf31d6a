import numpy as np
import pytest
import scipy.fft
import scipy.signal
import soundfile

from spikeloom.errors import ConfigError
from spikeloom.sim.mfcc import MfccConfig, MfccModel, model, reference_mfcc
from spikeloom.sim.mfcc.config import CEPSTRUM_BITS, LEVEL_BITS, LOG_FRACTION
from spikeloom.sim.mfcc.reference import reference_levels
from spikeloom.tb.mfcc.stimulus import extremes, noise_bursts
from spikeloom.tools.catalogue import find

OCTAVE = 1 << LOG_FRACTION
DEFAULT = MfccConfig()
LARGEST = MfccConfig(sample_rate=16_000, frame_samples=1024, hop=400, bands=64, coefficients=64)
CONFIGS = [DEFAULT, LARGEST, *(MfccConfig(**settings) for settings in find("mfcc").sweep)]
every_config = pytest.mark.parametrize("config", CONFIGS, ids=range(len(CONFIGS)))


def tone(hz, peak):
    return np.rint(peak * np.sin(2 * np.pi * hz * np.arange(2048) / 8000)).astype(np.int16)


def noise(config, frames=20):
    size = config.frame_samples
    return noise_bursts(np.random.default_rng(1), frames * size, size * 3 // 4)


def errors(config, samples):
    return MfccModel(config)(samples) / OCTAVE - reference_mfcc(config, samples)


@pytest.fixture(scope="module")
def clips(data):
    paths = sorted(data("fsdd").glob("*_1[0-4].flac"))
    assert len(paths) == 300
    return [soundfile.read(path, dtype="int16")[0].astype(int) for path in paths]


@every_config
def test_reference_agrees_with_scipy(config):
    samples, size = noise(config), config.frame_samples
    frames = np.lib.stride_tricks.sliding_window_view(samples, size)[:: config.hop]
    power = np.abs(scipy.fft.rfft(frames * scipy.signal.windows.hamming(size))) ** 2
    hz, edges = scipy.fft.rfftfreq(size, 1 / config.sample_rate)[:, None], config.edges_hz
    rise, fall = (hz - edges[:-2]) / np.diff(edges)[:-1], (edges[2:] - hz) / np.diff(edges)[1:]
    levels = np.log2(np.maximum(power @ np.minimum(rise, fall).clip(0), 1))
    expected = scipy.fft.dct(levels, norm="ortho")[:, : config.coefficients]
    np.testing.assert_allclose(reference_mfcc(config, samples), expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("peak", [None, 32_767, 328], ids=["as recorded", "full scale", "1%"])
@pytest.mark.parametrize(
    ("bits", "rms", "worst"), [(16, 0.05, 1.5), (18, 0.015, 0.33), (20, 0.0095, 0.09)]
)
def test_speech_is_close_to_float_at_any_loudness(clips, peak, bits, rms, worst):
    if peak:
        clips = [np.rint(clip * peak / np.abs(clip).max()).astype(int) for clip in clips]
    in_whole_frames = np.concatenate([clip[: len(clip) // 256 * 256] for clip in clips])
    error = errors(MfccConfig(fft_bits=bits), in_whole_frames)
    assert np.sqrt(np.mean(error**2)) < rms
    assert np.abs(error).max() < worst


@every_config
@pytest.mark.parametrize("peak", [32_768, 328, 4])
def test_steady_noise_is_close_to_float_at_any_loudness(config, peak):
    samples = np.random.default_rng(1).integers(-peak, peak, 10 * config.frame_samples)
    assert np.abs(errors(config, samples)).max() < 0.04


@pytest.mark.parametrize("peak", [32_767, 328, 10])
@pytest.mark.parametrize("hz", [110, 440, 1000, 3700])
def test_tone_is_in_its_band_and_close_to_float_down_to_its_skirts(hz, peak):
    levels = MfccModel(DEFAULT).levels(tone(hz, peak)) / OCTAVE
    exact = reference_levels(DEFAULT, tone(hz, peak))
    assert (levels.argmax(axis=1) == np.abs(DEFAULT.edges_hz[1:-1] - hz).argmin()).all()
    down_db = (exact.max(axis=1, keepdims=True) - exact) * 10 * np.log10(2)
    assert np.abs(levels - exact)[down_db < 40].max() < 0.025
    assert np.abs(levels - exact)[down_db < 60].max() < 0.35


@every_config
def test_extremes_keep_to_their_widths_and_to_the_ffts_rounding(config):
    size = config.frame_samples
    windowed, shifts = model.window(config, extremes(size))
    spectrum = model.fft(config, windowed)
    exact = scipy.fft.rfft(windowed)[:, :-1] / size
    assert np.abs(spectrum @ [1, 1j] - exact).max() < 4
    energies = model.mel(config, spectrum)
    levels = model.logarithm(config, energies, shifts)
    for values in (windowed, spectrum):
        assert np.maximum(values, ~values).max() < 1 << (config.fft_bits - 1)
    assert energies.max() < 1 << config.energy_bits
    assert levels.max() < 1 << LEVEL_BITS
    assert np.sqrt(config.bands) * levels.max() < 1 << (CEPSTRUM_BITS - 1)


def test_full_scale_corners_are_close_to_float_above_the_ffts_floor():
    samples = extremes(256).ravel()
    ours = 2 ** (MfccModel(DEFAULT).levels(samples) / OCTAVE / 2)
    exact = 2 ** (reference_levels(DEFAULT, samples) / 2)
    lsb = 256 * 2.0 ** (16 - DEFAULT.fft_bits)  # of a bin, in a frame at full scale
    np.testing.assert_allclose(ours, exact, rtol=0.007, atol=3 * lsb)


def test_silence_is_zero_and_one_lsb_is_heard():
    assert not MfccModel(DEFAULT)(np.zeros(512, np.int16)).any()
    click = extremes(256)[-1]
    assert MfccModel(DEFAULT)(click)[0, 0] > 0
    assert np.abs(errors(DEFAULT, click)).max() < 0.02


def test_doubling_the_sound_adds_two_octaves_to_every_band():
    samples = np.random.default_rng(2).integers(-300, 300, 1024)
    quiet, loud = (MfccModel(DEFAULT).levels(samples * gain) for gain in (1, 2))
    assert (loud - quiet == 2 * OCTAVE).all()


@every_config
def test_blocks_of_any_length_give_the_same_frames(config):
    samples, streaming = noise(config, 5), MfccModel(config)
    cuts = np.sort([0, 1, *np.random.default_rng(3).integers(0, len(samples), 30)])
    whole = MfccModel(config)(samples)
    assert whole.shape == (4 * config.frame_samples // config.hop + 1, config.coefficients)
    assert np.array_equal(np.concatenate([streaming(b) for b in np.split(samples, cuts)]), whole)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"frame_samples": 200, "hop": 80}, "power of two"),
        ({"hop": 257}, "hop must be 32 to 256"),
        ({"hop": 31}, "hop must be 32 to 256"),
        ({"coefficients": 25}, "at most bands"),
        ({"low_hz": 4000}, "below half the sample rate"),
        ({"bands": 64}, "narrower than the FFT's bins"),
    ],
)
def test_impossible_config_is_refused(settings, cause):
    with pytest.raises(ConfigError, match=cause):
        MfccConfig(**settings)


@pytest.mark.parametrize("samples", [[0.5], [40_000], [[1, 2]]])
def test_what_is_not_mono_16_bit_audio_is_refused(samples):
    with pytest.raises(ConfigError, match="audio must"):
        MfccModel(DEFAULT)(samples)
