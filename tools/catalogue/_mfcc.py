"""The conventional audio front end, against which the spiking ones are measured."""

from ...hdl.mfcc import Mfcc
from ...sim.mfcc import MfccConfig
from ..workloads._mfcc import mfcc
from ._core import Core

ENTRIES: tuple[Core, ...] = (
    Core(
        name="mfcc",
        summary="Audio to mel-frequency cepstral coefficients, on one multiplier",
        config=MfccConfig,
        component=Mfcc,
        bench="spikeloom.tb.mfcc.core",
        workload=mfcc,
        sweep=(
            {"frame_samples": 16, "hop": 7, "bands": 4, "coefficients": 4, "fft_bits": 16},
            {"frame_samples": 16, "hop": 2, "bands": 2, "coefficients": 1, "low_hz": 1500},
            {"frame_samples": 32, "hop": 32, "bands": 9, "coefficients": 9, "low_hz": 0}
            | {"sample_rate": 4000, "fft_bits": 20},
        ),
    ),
)
