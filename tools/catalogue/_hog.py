"""The conventional image features, against which the spiking ones are measured."""

from ...hdl.hog import Hog
from ...sim.hog.core import HogConfig
from ..workloads._hog import hog
from ._core import Core

ENTRIES: tuple[Core, ...] = (
    Core(
        name="hog",
        summary="Histograms of oriented gradients for 8 × 8 cells, a pixel a clock",
        config=HogConfig,
        component=Hog,
        bench="spikeloom.tb.hog.core",
        workload=hog,
        sweep=({"max_width": 23},),
    ),
)
