"""The designs: engines behind the link."""

from ...hdl.aer import Monitor
from ...hdl.deviation import Filter
from ...hdl.ifmp import IfmpArray
from ...hdl.link import Design
from ...hdl.listener import Listener
from ...hdl.spotter import Spotter
from ...hdl.truenorth import Mesh
from ...sim.aer import MonitorConfig
from ...sim.deviation import FilterConfig
from ...sim.ifmp import IfmpArrayConfig
from ...sim.listener import ListenerConfig
from ...sim.spotter import SpotterConfig
from ...sim.truenorth import TrueNorthConfig
from ..workloads._cochlea import listener
from ..workloads._dendrite import spotter
from ..workloads._deviation import image_filter
from ..workloads._ifmp import ifmp_design
from ..workloads._stamping import aer_monitor
from ..workloads._truenorth import truenorth_design
from ._core import Core
from ._dendrite import QUICK_FRONT_END

_ECP5_MONITOR = {"output_bits": 16, "clock_hz": 75_000_000}

ENTRIES: tuple[Core, ...] = (
    Core(
        name="listener",
        kind="design",
        summary="Sound to time-stamped address events",
        config=ListenerConfig,
        component=lambda config: Design("listener", Listener(config)),
        bench="spikeloom.tb.listener",
        workload=listener,
        sweep=({"taps": 4, "neurons": 8, "low_hz": 1500, "tick_us": 1, "buffer_bytes": 64},),
    ),
    Core(
        name="spotter",
        kind="design",
        summary="Hears words in continuous sound",
        config=SpotterConfig,
        component=lambda config: Design("spotter", Spotter(config), boots=config.microphone),
        bench="spikeloom.tb.spotter",
        workload=spotter,
        sweep=(QUICK_FRONT_END | {"weight_bytes": 512, "history_bytes": 256, "compartments": 2},),
    ),
    Core(
        name="aer-monitor",
        kind="design",
        summary="Stamps another chip's address events, and replays a file to it",
        config=MonitorConfig,
        component=lambda config: Design("aer-monitor", Monitor(config)),
        bench="spikeloom.tb.aer.monitor",
        workload=aer_monitor,
        sweep=(
            _ECP5_MONITOR | {"active_low": True, "buffer_bytes": 500},
            {"loopback": True, "input_bits": 5, "output_bits": 5, "tick_us": 2},
        ),
        boards={"ecp5": _ECP5_MONITOR, "gowin": {"input_bits": 8, "clock_hz": 27_000_000}},
    ),
    Core(
        name="truenorth",
        kind="design",
        summary="Runs TrueNorth programs that load over the link",
        config=TrueNorthConfig,
        component=lambda config: Design("truenorth", Mesh(config)),
        bench="spikeloom.tb.truenorth.design",
        workload=truenorth_design,
        sweep=({"axons": 16, "neurons": 16, "slots": 2, "columns": 2},),
        boards={
            "ulx3s-85f": {"width": 64, "slots": 24},
            "ulx3s-25f": {"slots": 4},
            "ulx3s-12f": {"slots": 4},
            "tang-nano-9k": {"slots": 2},
        },
    ),
    Core(
        name="ifmp",
        kind="design",
        summary="Runs graphs of sums and log-sum-exps on the IFMP array",
        config=IfmpArrayConfig,
        component=lambda config: Design("ifmp", IfmpArray(config, blanks=False)),
        bench="spikeloom.tb.ifmp.design",
        workload=ifmp_design,
        sweep=({"rows": 1, "columns": 1, "encoders": 1},),
    ),
    Core(
        name="filter",
        kind="design",
        summary="Image filters made of deviations",
        config=FilterConfig,
        component=lambda config: Design("filter", Filter(config)),
        bench="spikeloom.tb.deviation.filter",
        workload=image_filter,
        sweep=({"max_width": 8, "stages": 3, "absolute": True},),
    ),
)
