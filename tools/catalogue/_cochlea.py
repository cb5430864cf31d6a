"""The silicon cochlea."""

from ...hdl.cochlea import Cochlea
from ...sim.cochlea import CochleaConfig
from ..workloads._cochlea import cochlea
from ._core import Core

ENTRIES: tuple[Core, ...] = (
    Core(
        name="cochlea",
        summary="A filter cascade with hair cells and adapting spiking neurons",
        config=CochleaConfig,
        component=Cochlea,
        bench="spikeloom.tb.cochlea.core",
        workload=cochlea,
        sweep=(
            {"taps": 2, "neurons": 1, "sample_rate": 4000, "low_hz": 800},
            {"taps": 8, "neurons": 9, "sample_rate": 48_000, "low_hz": 2000},
        ),
    ),
)
