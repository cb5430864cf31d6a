"""The time-stamper: its records against the model, and exact time through every mishap."""

from collections.abc import Callable
from typing import Any

import cocotb

from ...sim.aer import RecordDecoder, TimestamperConfig, stamp_records
from ...sim.aer.timestamper import ticks_after
from ..bench import PACES, ROUGH, Bench, Pace, bench_config, compare

CONFIG = bench_config(TimestamperConfig)
STEPS_A_WRAP = (1 << CONFIG.stamp_bits) / CONFIG.ticks_per_step
# The defaults wrap after 31 million clocks. The catalogue's other settings reach their wraps.
WRAPS_ARE_FAR = STEPS_A_WRAP > 70_000


class Board:
    """The core, with a note of the true time at which it took each event."""

    def __init__(self, dut: Any, pace: Pace) -> None:
        self.bench = Bench(dut, pace)
        self.source = self.bench.source("i")
        self.sink = self.bench.sink("o", "stamp", "address", "marker")
        self.bench.watchers.append(self._watch)

    async def reset(self, step_share: float = 1) -> None:
        self.steps, self.step_share, self._stepping = 0, step_share, False
        self.events: list[tuple[int, int]] = []
        await self.bench.reset(step=0)

    def _watch(self) -> None:
        if self.source.moved:
            self.events.append((int(ticks_after(CONFIG, self.steps)), self.source.last))
        self.steps += self._stepping
        self.bench.dut.step.value = self._stepping = self.bench.rng.random() < self.step_share

    async def send(self, count: int) -> None:
        self.source.send(self.bench.rng.getrandbits(CONFIG.address_bits) for _ in range(count))
        await self.settle(lambda: not self.source.queue, "events were not taken", count)

    async def settle(self, done: Callable[[], object], complaint: str, events: int = 0) -> None:
        """Endless markers would keep the streams moving, so patience is not enough."""
        assert await self.bench.until(done, limit=20 * (events + CONFIG.depth) + 1000), complaint

    async def skip(self, steps: int) -> None:
        """Let time run with the host stalled, and no work in Python. Stall the sink first."""
        await self.bench.tick(2)
        await self.bench.skip(max(steps - 2, 1))
        self.steps += max(steps - 2, 1)

    async def records(self) -> list[int]:
        """Stop time, and empty the buffer."""
        self.step_share, self.sink.pauses.share = 0, 0
        await self.bench.tick(3)
        await self.settle(lambda: self.bench.dut.idle.value, "never became idle")
        taken = len(self.sink.items)
        await self.bench.tick(20)
        assert len(self.sink.items) == taken, "records came after idle"
        return [
            (marker << CONFIG.field_bits | address) << CONFIG.stamp_bits | stamp
            for stamp, address, marker in self.sink.items
        ]

    async def check_exact(self) -> None:
        records = await self.records()
        end = int(ticks_after(CONFIG, self.steps))
        compare(records, stamp_records(CONFIG, self.events, end), "record")
        assert await self.check_decoded() == 0

    async def check_decoded(self) -> int:
        """What the host decodes must be the events, less exactly those reported lost so far."""
        decoder, place = RecordDecoder(CONFIG), 0
        for record in await self.records():
            for time_us, address in zip(*decoder([record]), strict=True):
                tick, expected = self.events[place + decoder.lost]
                got, wanted = (int(time_us), int(address)), (tick * CONFIG.tick_us, expected)
                assert got == wanted, f"event {place} differs: RTL {got}, model {wanted}"
                place += 1
        assert place + decoder.lost == len(self.events), "a loss went unreported"
        return decoder.lost


@cocotb.test()
@cocotb.parametrize(pace=PACES)
async def records_equal_the_models(dut: Any, pace: Pace) -> None:
    board = Board(dut, pace)
    await board.reset()
    await board.send(8)
    await board.reset(step_share=min(0.8, float(STEPS_A_WRAP) / 40))  # in mid-stream
    for _ in range(60):
        await board.send(min(20, CONFIG.depth // 4))
        await board.settle(lambda: dut.idle.value and not board.source.moved, "never became idle")
    await board.check_exact()


@cocotb.test(skip=WRAPS_ARE_FAR)
async def events_on_the_very_rollover(dut: Any) -> None:
    board = Board(dut, Pace())
    await board.reset()
    for wrap in (1, 2):
        if STEPS_A_WRAP > 100:
            board.sink.pauses.share = 1
            await board.skip(int(wrap * STEPS_A_WRAP) - board.steps - 8)
            board.sink.pauses.share = 0
        await board.send(24)
    ticks = [tick for tick, _ in board.events]
    assert ticks[0] >> CONFIG.stamp_bits < ticks[-1] >> CONFIG.stamp_bits
    await board.check_exact()


@cocotb.test(skip=WRAPS_ARE_FAR)
async def wraps_outlast_a_full_buffer(dut: Any) -> None:
    board = Board(dut, Pace(stalls=1))
    await board.reset()
    board.source.send([0] * (CONFIG.depth + 10))
    await board.bench.tick(CONFIG.depth + 50)
    assert not dut.idle.value
    # With short stamps this is enough wraps to carry into every part of the count.
    await board.skip(int(STEPS_A_WRAP * (3 if CONFIG.stamp_bits > 5 else 1100)))
    board.sink.pauses.share = 0
    await board.bench.tick(100)
    await board.send(20)
    assert (await board.check_decoded() == 0) == CONFIG.lossless


@cocotb.test()
async def overflow_is_counted_in_its_place(dut: Any) -> None:
    board = Board(dut, Pace(stalls=ROUGH.stalls))
    await board.reset(step_share=min(0.5, float(STEPS_A_WRAP) / 40))
    await board.send(2 * CONFIG.depth + 1500)
    lost = await board.check_decoded()
    assert (lost == 0) == CONFIG.lossless
    assert lost < 0.8 * len(board.events), "markers crowded the events out"


@cocotb.test()
async def buffer_holds_its_stated_depth(dut: Any) -> None:
    board = Board(dut, Pace(stalls=1))
    await board.reset(step_share=0)
    await board.send(CONFIG.depth)
    await board.check_exact()
