"""The crossbar's arithmetic: how many spiking axons of each type reach a neuron."""

from itertools import count, zip_longest
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.truenorth.config import FETCH_AXONS, EngineConfig
from ..streams import has_room, successor

_LEVELS_A_CLOCK = 2  # of full adders; with more, ABC spends cells on speed that nothing needs


def counts_layout(config: EngineConfig) -> data.ArrayLayout:
    return data.ArrayLayout(config.axons.bit_length(), 4)


class Synapses(wiring.Component):
    """Takes a crossbar word a clock, whatever the activity.

    Members
    -------
    fetch : In(1), shift in the `spikes` and `types` of the next 16 axons, between cores
    i : In(stream), crossbar words
    o : Out(stream), for each neuron, a count for each axon type
    """

    def __init__(self, config: EngineConfig) -> None:
        self.config = config
        super().__init__(
            {
                "fetch": In(1),
                "spikes": In(FETCH_AXONS),
                "types": In(2 * FETCH_AXONS),
                "i": In(stream.Signature(config.word_bits)),
                "o": Out(stream.Signature(counts_layout(config))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c, run = self.config, has_room(self.o)
        word, valid = Signal(c.word_bits, reset_less=True), Signal(name="valid")
        m.d.comb += self.i.ready.eq(run)
        with m.If(run):
            m.d.sync += valid.eq(self.i.valid)
            with m.If(self.i.valid):
                m.d.sync += word.eq(self.i.payload)

        # These turn by a word each clock, so the axons that are wanted are always at the bottom.
        axons = [Signal(c.padded_axons, name=n, reset_less=True) for n in ("spikes", "low", "high")]
        for ring, part in zip(
            axons, (self.spikes, self.types, self.types[FETCH_AXONS:]), strict=True
        ):
            with m.If(self.fetch):
                m.d.sync += ring.eq(Cat(ring[FETCH_AXONS:], part[:FETCH_AXONS]))
            with m.Elif(run & valid):
                m.d.sync += ring.eq(ring.rotate_right(c.word_bits))
        spikes, low, high = (ring[: c.word_bits] for ring in axons)
        masks = [~low & ~high, low & ~high, ~low & high, low & high]
        ones, valid = _count_ones(m, [word & spikes & mask for mask in masks], valid, run)

        place = Signal(range(c.words))
        with m.If(run):
            m.d.sync += self.o.valid.eq(valid & (place == c.words - 1))
            with m.If(valid):
                m.d.sync += place.eq(successor(place, c.words))
                for total, more in zip(self.o.payload, ones, strict=True):
                    m.d.sync += total.eq(more if c.words == 1 else Mux(place == 0, 0, total) + more)
        return m


def _count_ones(
    m: Module, words: list[Value], valid: Value, run: Value
) -> tuple[list[Value], Value]:
    """The ones in each word, some clocks later, and the `valid` that goes with them.

    Column k holds bits that are worth 2^k. Full adders, on whole slices at a time so that
    simulators are quick, turn three bits into two until no column has more than two.
    """
    heaps = [[word] for word in words]
    for level in count():
        heaps = [_add_thirds(heap) if level else heap for heap in heaps]
        finished = max(map(len, heaps[0])) <= 2
        registered = finished or level % _LEVELS_A_CLOCK == 0
        for kind, heap in enumerate(heaps):
            for k, column in enumerate(heap):
                heap[k] = Signal(len(column), name=f"type{kind}_level{level}_{k}", reset_less=True)
                if registered:
                    with m.If(run & valid):
                        m.d.sync += heap[k].eq(column)
                else:
                    m.d.comb += heap[k].eq(column)
        if registered:
            before, valid = valid, Signal(name=f"level{level}_valid")
            with m.If(run):
                m.d.sync += valid.eq(before)
        if finished:
            break
    rows = [
        [Cat(c[n] if n < len(c) else Const(0, 1) for c in heap) for n in (0, 1)] for heap in heaps
    ]
    return [first + second for first, second in rows], valid


def _add_thirds(columns: list[Value]) -> list[Value]:
    sums, carries = [], [Cat()]
    for column in columns:
        third = len(column) // 3
        a, b, c = (column[n * third : (n + 1) * third] for n in range(3))
        sums.append(Cat(column[3 * third :], a ^ b ^ c))
        carries.append(a & b | c & (a | b))
    merged = [Cat(pair) for pair in zip_longest(sums, carries, fillvalue=Cat())]
    return merged if len(merged[-1]) else merged[:-1]
