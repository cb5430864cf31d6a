"""The stages of the wordspotter."""

from ...hdl.dendrite import Classifier, Dendrite, FrontEnd, Vmm, Wta
from ...sim.dendrite import DendriteConfig, FrontEndConfig, VmmConfig, WtaConfig
from ..workloads._cochlea import front_end
from ..workloads._dendrite import classifier, dendrite, vmm, wta
from ._core import Core

QUICK_FRONT_END = {"taps": 2, "sample_rate": 4000, "low_hz": 800, "frame_samples": 2}

ENTRIES: tuple[Core, ...] = (
    Core(
        name="front-end",
        summary="Audio to band levels, with noise suppression and gain control",
        config=FrontEndConfig,
        component=FrontEnd,
        bench="spikeloom.tb.dendrite.front_end",
        workload=front_end,
        sweep=(QUICK_FRONT_END, {"taps": 5, "low_hz": 1000, "frame_samples": 8}),
    ),
    Core(
        name="vmm",
        summary="Layers of 8-bit vector-matrix products with context: features to symbols",
        config=VmmConfig,
        component=Vmm,
        bench="spikeloom.tb.dendrite.vmm",
        workload=vmm,
        sweep=({"inputs": 3, "weight_bytes": 600, "history_bytes": 128},),
    ),
    Core(
        name="dendrite",
        summary="A bank of dendritic lines: passive cables, or log-encoded HMM branches",
        config=DendriteConfig,
        component=Dendrite,
        bench="spikeloom.tb.dendrite.bank",
        workload=dendrite,
        sweep=({"lines": 2, "compartments": 4}, {"lines": 1, "compartments": 1}),
    ),
    Core(
        name="wta",
        summary="Winner-take-all over lines and a threshold line",
        config=WtaConfig,
        component=Wta,
        bench="spikeloom.tb.dendrite.wta",
        workload=wta,
        sweep=({"lines": 1}, {"lines": 255}),
    ),
    Core(
        name="classifier",
        summary="Dendrites and a winner-take-all whose wins reset them",
        config=DendriteConfig,
        component=Classifier,
        bench="spikeloom.tb.dendrite.classifier",
        workload=classifier,
        sweep=({"lines": 2, "compartments": 1},),
    ),
)
