"""One engine and its router against the model, with the bench as the rest of the mesh."""

from dataclasses import asdict
from typing import Any

import cocotb
import numpy as np

from ...sim.truenorth import EngineConfig, MeshConfig, Program
from ...sim.truenorth.config import ARGUMENT_BITS, Command, Report
from ..bench import PACES, ROUGH, Bench, Pace, bench_config, compare
from .script import Script
from .stimulus import random_program, storm, tally

CONFIG = bench_config(EngineConfig)
ALONE = MeshConfig(**asdict(CONFIG), columns=1, rows=1)
SIDES = ("east", "west", "north", "south")
FIELDS = ("x", "y", "delivery_axon", "delivery_tick", *["delivery_slot"] * (CONFIG.slots > 1))
PATIENCE = 1000 + CONFIG.slots * CONFIG.neurons * CONFIG.padded_axons


class Rig:
    def __init__(self, dut: Any, pace: Pace) -> None:
        self.bench = bench = Bench(dut, pace)
        self.source, self.sink, self.rng = bench.source("i"), bench.sink("o"), bench.generator()
        self.inward = {side: bench.source(f"from_{side}", *FIELDS) for side in SIDES}
        self.outward = {side: bench.sink(f"to_{side}", *FIELDS) for side in SIDES}

    async def send(self, words: list[int]) -> None:
        self.source.send(words)
        ports = [self.source, *self.inward.values()]
        assert await self.bench.until(lambda: not any(p.queue for p in ports), PATIENCE), "stuck"
        await self.bench.tick()
        assert await self.bench.until(lambda: self.bench.dut.idle.value, PATIENCE), "never idle"

    async def run(self, script: Script) -> int:
        """Do the mesh's part: count the ticks out, and mark their ends. Gives the longest."""
        longest, waiting = 0, list[int]()
        for word in script.run:
            if word >> ARGUMENT_BITS != Command.TICK:
                waiting.append(word)
                continue
            await self.send(waiting)
            waiting = []
            for _ in range(word % (1 << ARGUMENT_BITS)):
                start = self.bench.clocks
                await self.send([word])
                longest = max(longest, self.bench.clocks - start)
                self.sink.items.append(Report.TICK << ARGUMENT_BITS)
        await self.send(waiting)
        return longest

    async def check(self, script: Script) -> int:
        await self.bench.reset(x=0, y=0)
        await self.send(script.load)
        longest = await self.run(script)
        script.check(self.sink.items)
        return longest


def way_out(x: int, y: int, here: tuple[int, int]) -> str:
    if x != here[0]:
        return "east" if x > here[0] else "west"
    return "local" if y == here[1] else "north" if y > here[1] else "south"


@cocotb.test()
@cocotb.parametrize(pace=PACES)
async def random_programs(dut: Any, pace: Pace) -> None:
    rig = Rig(dut, pace)
    await rig.check(Script.random(rig.rng, ALONE, CONFIG.slots if pace.stalls else 1))


@cocotb.test()
@cocotb.parametrize(commonest=range(4))
async def counts_of_every_size(dut: Any, commonest: int) -> None:
    rig, shares = Rig(dut, Pace()), np.array([1, 0.9, 0.7, 0.5, 0.3])
    inputs = np.argwhere(rig.rng.random((len(shares), 1, CONFIG.axons)) < shares[:, None, None])
    program = tally(rig.rng, CONFIG.axons, CONFIG.neurons, commonest)
    await rig.check(Script(ALONE, program, len(shares), inputs))


@cocotb.test()
async def reset_in_mid_tick(dut: Any) -> None:
    rig = Rig(dut, ROUGH)
    await rig.bench.reset(x=0, y=0)
    script = Script.random(rig.rng, ALONE, 1)
    await rig.send(script.load)
    rig.source.send([Command.TICK << ARGUMENT_BITS])
    await rig.bench.tick(CONFIG.neurons + 30)
    await rig.check(Script.random(rig.rng, ALONE, CONFIG.slots))


@cocotb.test()
async def tick_takes_no_longer_when_all_axons_and_neurons_fire(dut: Any) -> None:
    rig = Rig(dut, Pace())
    program = storm(1, CONFIG.axons, CONFIG.neurons, 0)
    program.crossbar[:] = True
    inputs = np.argwhere(np.ones((3, 1, CONFIG.axons)))
    longest = await rig.check(Script(ALONE, program, 3, inputs))
    assert longest <= CONFIG.neurons * CONFIG.words + CONFIG.fetches + 28


@cocotb.test()
@cocotb.parametrize(pace=[Pace(), ROUGH])
async def packets_from_all_sides_go_along_x_then_y(dut: Any, pace: Pace) -> None:
    rig = Rig(dut, pace)
    here = (int(rig.rng.integers(1, 15)), int(rig.rng.integers(1, 15)))
    await rig.bench.reset(x=here[0], y=here[1])
    # A core that only adds up what reaches it, from ticks 1 to 3.
    program = Program(1, CONFIG.axons, CONFIG.neurons)
    program.crossbar[:] = random_program(rig.rng, *program.shape).crossbar
    program.neurons["weights"], program.neurons["threshold"] = 1, 100_000
    await rig.send(Script(ALONE, program, 0).load)

    expected: dict[str, list[tuple[int, ...]]] = {way: [] for way in (*SIDES, "local")}
    for side in SIDES * 150:
        x, y = (rig.bench.rng.choice([at, rig.bench.rng.randrange(16)]) for at in here)
        x = here[0] if side in ("north", "south") else x
        if way_out(x, y, here) != side:
            packet = (x, y, int(rig.rng.integers(CONFIG.axons)), int(rig.rng.integers(1, 4)), 0)
            rig.inward[side].send([packet[: len(FIELDS)]])
            expected[way_out(x, y, here)].append(packet[: len(FIELDS)])
    script = Script(ALONE, program, 4, [(p[3], 0, p[2]) for p in expected["local"]])
    await rig.send([Command.TICK << ARGUMENT_BITS])  # the packets arrive during the first tick
    rig.sink.items.append(Report.TICK << ARGUMENT_BITS)
    await rig.run(Script(ALONE, program, 3))
    script.check(rig.sink.items)
    for side, port in rig.outward.items():
        compare(sorted(port.items), sorted(expected[side]), f"sorted packet going {side}")
