"""The mesh against the model: spikes and potentials, wherever the cores are placed."""

from typing import Any

import cocotb
import numpy as np

from ...sim.truenorth import MeshConfig, Program
from ...sim.truenorth.config import ARGUMENT_BITS, Command, Report
from ...sim.truenorth.mapping import command
from ..bench import PACES, ROUGH, Bench, Pace, bench_config
from .script import Script
from .stimulus import storm

CONFIG = bench_config(MeshConfig)
CORES = CONFIG.engines * CONFIG.slots
IS_SMALL = CONFIG.axons * CONFIG.neurons * CORES < 100_000  # a larger image is slow to load
PATIENCE = 1000 + CONFIG.slots * CONFIG.neurons * CONFIG.padded_axons


class Rig:
    def __init__(self, dut: Any, pace: Pace) -> None:
        self.bench = Bench(dut, pace)
        self.source, self.sink = self.bench.source("i"), self.bench.sink("o")
        self.rng = self.bench.generator()

    async def send(self, words: Any) -> None:
        self.source.send(words)
        assert await self.bench.until(lambda: not self.source.queue, PATIENCE), (
            "words were not taken"
        )
        await self.bench.tick()
        assert await self.bench.until(lambda: self.bench.dut.idle.value, PATIENCE), "never idle"

    async def check(self, script: Script) -> None:
        self.sink.items.clear()
        await self.send(script.load + script.run)
        script.check(self.sink.items)


@cocotb.test()
@cocotb.parametrize(pace=PACES if IS_SMALL else PACES[2:3])
async def random_programs_at_random_places(dut: Any, pace: Pace) -> None:
    rig = Rig(dut, pace)
    await rig.bench.reset()
    await rig.check(Script.random(rig.rng, CONFIG, CORES if pace.stalls else -(-CORES // 2)))


@cocotb.test()
@cocotb.parametrize(record=["none", "all"] if IS_SMALL else ["none"])
async def every_neuron_fires_at_one_core(dut: Any, record: str) -> None:
    rig = Rig(dut, Pace(stalls=0.3))
    await rig.bench.reset()
    program = storm(CORES, CONFIG.axons, CONFIG.neurons, int(rig.rng.integers(CORES)))
    await rig.check(Script(CONFIG, program, 17 if IS_SMALL else 5, record=record))


@cocotb.test(skip=not IS_SMALL)
async def new_program_after_a_reset_in_mid_tick_and_with_none(dut: Any) -> None:
    rig = Rig(dut, ROUGH)
    await rig.bench.reset()
    script = Script.random(rig.rng, CONFIG, CORES)
    rig.source.send(script.load + script.run)
    assert await rig.bench.until(lambda: len(rig.sink.items) > 5, PATIENCE)
    await rig.bench.reset()
    await rig.check(Script.random(rig.rng, CONFIG, 1))  # other engines must keep time meanwhile
    await rig.check(Script.random(rig.rng, CONFIG, CORES))


@cocotb.test()
async def real_time_keeps_the_beat_and_owns_up_to_each_miss(dut: Any) -> None:
    rig = Rig(dut, Pace())
    await rig.bench.reset()
    await rig.send(Script(CONFIG, Program(1, CONFIG.axons, CONFIG.neurons), 0).load)
    ends: list[int] = []
    rig.bench.watchers.append(lambda: ends.extend([rig.bench.clocks] * rig.sink.moved))

    async def run(ticks: int, period: int | None = None) -> tuple[list[int], set[int]]:
        """Each tick's flags, and the clocks between their ends."""
        ends.clear()
        rig.sink.items.clear()
        pace = [] if period is None else command(Command.PACE, period).tolist()
        await rig.send([*pace, *command(Command.TICK, [0, ticks])])
        flags = [word - (Report.TICK << ARGUMENT_BITS) for word in rig.sink.items]
        return flags, set(np.diff(ends).tolist())

    flags, (needed,) = await run(3)
    assert flags == [0, 0, 0]
    assert await run(3, needed) == ([0, 0, 0], {needed})
    assert await run(3, needed - 1) == ([1, 3, 3], {needed})
    assert await run(3, needed + 77) == ([0, 0, 0], {needed + 77})
    await rig.bench.tick(100)  # the host is late
    assert await run(2) == ([2, 0], {needed + 77})
    assert await run(2, 0) == ([0, 0], {needed})
