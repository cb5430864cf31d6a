"""The error of the mfcc core's model against floating point, on speech. Needs SPIKELOOM_DATA."""

import numpy as np
import soundfile
from _report import DOCS, Report, outside_data

from spikeloom.sim.mfcc import MfccConfig, MfccModel, reference_mfcc
from spikeloom.sim.mfcc.config import LOG_FRACTION

PEAKS = {"as recorded: RMS, worst": None, "peaks at full scale": 32_767, "peaks at 1%": 328}


def main() -> None:
    report, size = Report(), MfccConfig().frame_samples
    paths = sorted(outside_data("fsdd").glob("*_1[0-4].flac"))
    clips = [soundfile.read(path, dtype="int16")[0].astype(int) for path in paths]
    for name, peak in PEAKS.items():
        report.column = name
        scaled = [np.rint(c * peak / abs(c).max()).astype(int) if peak else c for c in clips]
        samples = np.concatenate([clip[: len(clip) // size * size] for clip in scaled])
        for bits in (16, 18, 20):
            config = MfccConfig(fft_bits=bits)
            error = MfccModel(config)(samples) / 2**LOG_FRACTION - reference_mfcc(config, samples)
            report.note(str(bits), f"{np.sqrt(np.mean(error**2)):.3f}, {abs(error).max():.2f}")
    report.publish(DOCS / "mfcc.md", "error", "`fft_bits`")


if __name__ == "__main__":
    main()
