"""The deviation pipeline, and the window that feeds it."""

from ...hdl.deviation import Deviation, Window
from ...sim.deviation import DeviationConfig, WindowConfig
from ..workloads._deviation import deviation, window
from ._core import Core

ENTRIES: tuple[Core, ...] = (
    Core(
        name="deviation",
        summary="The standard or absolute deviation of α(X − Y), a result a clock",
        config=DeviationConfig,
        component=Deviation,
        bench="spikeloom.tb.deviation.core",
        workload=deviation,
        sweep=(
            {"stages": 42, "masked": True, "thresholded": True},
            {"absolute": True, "masked": True},
            {"inputs": 2, "bits": 1, "alpha_bits": 1, "stages": 1},
            {"inputs": 4, "bits": 12, "alpha_bits": 5, "stages": 9},
            {"inputs": 5, "bits": 3, "absolute": True, "stages": 30},
        ),
    ),
    Core(
        name="window",
        summary="Each pixel's 3 × 3 neighbourhood, from a stream of pixels",
        config=WindowConfig,
        component=Window,
        bench="spikeloom.tb.deviation.window",
        workload=window,
        sweep=({"max_width": 7, "bits": 3},),
    ),
)
