"""TrueNorth's engine and mesh."""

from ...hdl.truenorth import Mesh, Tile
from ...sim.truenorth import EngineConfig, MeshConfig
from ..workloads._truenorth import truenorth_core, truenorth_mesh
from ._core import Core

ENTRIES: tuple[Core, ...] = (
    Core(
        name="truenorth-core",
        summary="A TrueNorth engine, serving one or more cores, with its router",
        config=EngineConfig,
        component=Tile,
        bench="spikeloom.tb.truenorth.core",
        workload=truenorth_core,
        sweep=(
            {"axons": 40, "neurons": 17, "width": 16, "slots": 3},
            {"axons": 128, "neurons": 16, "width": 16, "slots": 2},
            {"axons": 512, "neurons": 20, "width": 128},
        ),
    ),
    Core(
        name="truenorth-mesh",
        summary="A grid of TrueNorth engines that ticks as one",
        config=MeshConfig,
        component=Mesh,
        bench="spikeloom.tb.truenorth.mesh",
        workload=truenorth_mesh,
        sweep=(
            {"axons": 16, "neurons": 16, "columns": 3, "rows": 3},
            {"axons": 64, "neurons": 24, "width": 32, "slots": 2, "columns": 1, "rows": 2},
        ),
    ),
)
