"""The vector-matrix multiplier: a whole network on two 8-bit multipliers."""

from typing import Any

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.dendrite.vmm import BIAS_BITS, HEADER_WORDS, MAX_TAPS, MAX_WIDTH, VmmConfig
from ..arithmetic import clamp
from ..memory import ram, single_port_ram
from ..streams import fires, has_room

_SUM_BITS = 26
# What a word of the program is. The tag follows its word down the pipeline.
_TAG = data.StructLayout({"header": 1, "bias_low": 1, "bias_high": 1, "weights": 1})


class Vmm(wiring.Component):
    """Runs its program from start to end for each frame: a word of two weights a clock.

    Every layer's past frames lie in one ring. Its `base` moves back by a row each frame, so what
    was a layer's newest row becomes its second, and nothing is copied. An output takes 8 clocks
    more than its weights.

    Members
    -------
    load : In(stream), the words of `vmm_words`, once after a reset
    loaded : Out(1), the whole program has come; `i` waits until then
    i : In(stream), features of 8 bits, a frame after another
    o : Out(stream), symbols of 8 bits, signed
    idle : Out(1), every whole frame taken is worked through
    """

    load: In(stream.Signature(16))
    loaded: Out(1)
    i: In(stream.Signature(8))
    o: Out(stream.Signature(signed(8)))
    idle: Out(1)

    def __init__(self, config: VmmConfig) -> None:
        self.config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c = self.config
        fetching, fetched = Signal(_TAG), Signal(_TAG)
        reading = fetching.as_value().any()
        program, store = single_port_ram(m, "program", 16, c.weight_bytes // 2, reading)
        past, keep = ram(m, "history", 16, c.history_bytes // 2, granularity=8)
        place = len(past.addr)
        fields = {"source": place, "stride": place, "pairs": range(MAX_WIDTH // 2)}
        fields |= {"taps": range(MAX_TAPS), "target": place, "outputs": 16}
        layer = Signal(
            data.StructLayout(fields)
        )  # counts are less one; bit 15 marks the last layer
        is_last = layer.outputs[15]

        pointer, final = program.addr, Signal.like(program.addr)
        row, base, tap_start = Signal(place), Signal(place), Signal(place)
        cursor = Signal(place + 1)  # the byte of history that is written next
        pair, tap, unit = (
            Signal.like(layer.pairs),
            Signal.like(layer.taps),
            Signal(range(MAX_WIDTH)),
        )
        m.d.sync += fetched.eq(fetching)
        m.d.comb += past.en.eq(fetching.weights)
        with m.If(reading | store.en):
            m.d.sync += pointer.eq(pointer + 1)
        header_words = Signal(range(HEADER_WORDS + 1))
        with m.If(fetched.header):
            with m.Switch(header_words):
                for number, name in enumerate(fields, 1):
                    with m.Case(number):
                        m.d.sync += layer[name].eq(program.data)
        scaled, busy = self._sum(m, program.data, past.data, fetched)

        def remember(byte: Value) -> None:
            m.d.comb += [keep.data.eq(Cat(byte[:8], byte[:8])), keep.en.eq(1 << cursor[0])]
            m.d.sync += cursor.eq(cursor + 1)

        m.d.comb += [keep.addr.eq(cursor[1:]), store.data.eq(self.load.payload)]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.FSM():
            with m.State("clear"):
                m.d.comb += keep.en.eq(0b11)
                m.d.sync += cursor.eq(cursor + 2)
                with m.If(cursor[1:].all()):
                    m.next = "size"
            for state, register, following in (("size", final, "row"), ("row", row, "program")):
                with m.State(state):
                    m.d.comb += [self.load.ready.eq(1), self.idle.eq(1)]
                    with m.If(self.load.valid):
                        m.d.sync += register.eq(self.load.payload)
                        m.next = following
            with m.State("program"):
                m.d.comb += [self.load.ready.eq(1), self.idle.eq(1), store.en.eq(self.load.valid)]
                with m.If(self.load.valid & (pointer == final)):
                    m.d.sync += self.loaded.eq(1)
                    m.next = "frame"
            with m.State("frame"):
                m.d.sync += [base.eq(base - row), cursor.eq((base - row) << 1)]
                m.d.sync += [pointer.eq(0), unit.eq(0)]
                m.next = "features"
            with m.State("features"):
                m.d.comb += [self.i.ready.eq(1), self.idle.eq(~self.o.valid)]
                with m.If(fires(self.i)):
                    remember(self.i.payload)
                    m.d.sync += unit.eq(unit + 1)
                    with m.If(unit == c.inputs - 1):
                        m.next = "header"
            with m.State("header"):
                m.d.comb += fetching.header.eq(1)
                m.d.sync += [header_words.eq(header_words + 1), unit.eq(0)]
                m.d.sync += cursor.eq((base + program.data) << 1)  # ends up from `target`
                with m.If(header_words == HEADER_WORDS - 1):
                    m.next = "bias_low"
            with m.State("bias_low"):
                m.d.comb += fetching.bias_low.eq(1)
                m.d.sync += [header_words.eq(0), tap_start.eq(base + layer.source), tap.eq(0)]
                m.next = "bias_high"
            with m.State("bias_high"):
                m.d.comb += fetching.bias_high.eq(1)
                m.d.sync += [past.addr.eq(tap_start), tap_start.eq(tap_start + layer.stride)]
                m.next = "weights"
            with m.State("weights"):
                m.d.comb += fetching.weights.eq(1)
                m.d.sync += [past.addr.eq(past.addr + 1), pair.eq(pair + 1)]
                with m.If(pair == layer.pairs):
                    m.d.sync += [past.addr.eq(tap_start), tap_start.eq(tap_start + layer.stride)]
                    m.d.sync += [pair.eq(0), tap.eq(tap + 1)]
                    with m.If(tap == layer.taps):
                        m.next = "output"
            with m.State("output"), m.If(~busy & has_room(self.o)):
                m.d.sync += unit.eq(unit + 1)
                with m.If(is_last):
                    m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(clamp(scaled, -128, 127))]
                with m.Else():
                    remember(clamp(scaled, 0, 255))
                with m.If(unit != layer.outputs[: len(unit)]):
                    m.next = "bias_low"
                with m.Elif(is_last):
                    m.next = "frame"
                with m.Else():
                    m.next = "header"
        return m

    @staticmethod
    def _sum(m: Module, word: Value, inputs: Value, tag: Any) -> tuple[Value, Value]:
        """An output's bias and products, summed and shifted; and whether more are on their way."""
        shift, stages = Signal(4), Signal(4)
        m.d.sync += stages.eq(Cat(tag.weights, stages))
        products = []
        for lane in range(2):
            weight = Signal(signed(8), name=f"weight{lane}", reset_less=True)
            value = Signal(signed(9), name=f"value{lane}", reset_less=True)
            products.append(Signal(signed(16), name=f"product{lane}", reset_less=True))
            with m.If(tag.weights):
                m.d.sync += [
                    weight.eq(word.word_select(lane, 8)),
                    value.eq(inputs.word_select(lane, 8)),
                ]
            m.d.sync += products[-1].eq(weight * value)
        both, running, scaled = (
            Signal(signed(17)),
            Signal(signed(_SUM_BITS)),
            Signal(signed(_SUM_BITS)),
        )
        m.d.sync += [both.eq(products[0] + products[1]), scaled.eq(running >> shift)]
        with m.If(tag.bias_low):
            m.d.sync += running[:16].eq(word)
        with m.Elif(tag.bias_high):
            m.d.sync += [running[16:].eq(word[: BIAS_BITS - 16].as_signed()), shift.eq(word[8:])]
        with m.Elif(stages[2]):
            m.d.sync += running.eq(running + both)
        return scaled, tag.weights | stages.any()
