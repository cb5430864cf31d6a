"""Flags, escapes and the CRC: frames to bytes and back."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.link.config import ESCAPE, FLAG, FLIP
from ..streams import has_room

# A frame is its bytes, then an item with `end` set and no data.
TOKEN = data.StructLayout({"data": 8, "end": 1})
_RESIDUE = 0x1D0F  # what a sound frame leaves in the register, after its inverted CRC


class _Crc(wiring.Component):
    """CRC-16/GENIBUS before its inversion, a byte a clock.

    Amaranth's own writes out every bit's parity, which takes a simulator several times as long.
    """

    start: In(1)
    data: In(8)
    valid: In(1)
    crc: Out(16, init=0xFFFF)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        top = self.crc[8:] ^ self.data
        quotient = top ^ (top >> 4)  # of the division by x¹⁶ + x¹² + x⁵ + 1
        with m.If(self.start):
            m.d.sync += self.crc.eq(0xFFFF)
        with m.Elif(self.valid):
            m.d.sync += self.crc.eq(self.crc << 8 ^ quotient << 12 ^ quotient << 5 ^ quotient)
        return m


class Framer(wiring.Component):
    """Sends each frame between flags, with its CRC.

    Members
    -------
    i : In(stream), tokens
    o : Out(stream), bytes
    idle : Out(1), between frames, with no byte waiting
    """

    i: In(stream.Signature(TOKEN))
    o: Out(stream.Signature(8))
    idle: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.crc = check = _Crc()
        byte, offered, is_flag, escaped = Signal(8), Signal(), Signal(), Signal()
        needs_escape = ~is_flag & ~escaped & byte.matches(FLAG, ESCAPE)
        taken = has_room(self.o) & ~needs_escape
        with m.If(has_room(self.o)):
            m.d.sync += self.o.valid.eq(offered)
            with m.If(offered):
                plain = Mux(escaped, byte ^ FLIP, byte)
                m.d.sync += self.o.payload.eq(Mux(is_flag, FLAG, Mux(needs_escape, ESCAPE, plain)))
                m.d.sync += escaped.eq(needs_escape)

        m.d.comb += [byte.eq(self.i.p.data), check.data.eq(self.i.p.data)]
        with m.FSM():
            with m.State("open"):
                m.d.comb += [offered.eq(self.i.valid), is_flag.eq(1), check.start.eq(1)]
                m.d.comb += self.idle.eq(~self.o.valid)
                with m.If(self.i.valid & taken):
                    m.next = "body"
            with m.State("body"), m.If(self.i.valid):
                with m.If(self.i.p.end):
                    m.d.comb += self.i.ready.eq(1)
                    m.next = "crc_high"
                with m.Else():
                    m.d.comb += [offered.eq(1), self.i.ready.eq(taken), check.valid.eq(taken)]
            for state, part, following in (("crc_high", 1, "crc_low"), ("crc_low", 0, "close")):
                with m.State(state):
                    m.d.comb += [offered.eq(1), byte.eq(~check.crc.word_select(part, 8))]
                    with m.If(taken):
                        m.next = following
            with m.State("close"):
                m.d.comb += [offered.eq(1), is_flag.eq(1)]
                with m.If(taken):
                    m.next = "open"
        return m


class Deframer(wiring.Component):
    """Gives the bytes of each frame without its CRC. Any flag starts it afresh.

    Members
    -------
    i : In(stream), bytes; always ready, as a UART cannot wait
    o : Out(stream), tokens, with no back-pressure
    sound : Out(1), with an `end` token: the frame's CRC is right
    """

    i: In(stream.Signature(8))
    o: Out(stream.Signature(TOKEN, always_ready=True))
    sound: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.crc = check = _Crc()
        escaped = Signal()
        held, filled = Signal(16), Signal(2)  # the last two bytes may turn out to be the CRC
        byte = Mux(escaped, self.i.payload ^ FLIP, self.i.payload)
        m.d.comb += [self.i.ready.eq(1), check.data.eq(byte)]
        m.d.sync += self.o.valid.eq(0)
        with m.If(self.i.valid):
            m.d.sync += escaped.eq(self.i.payload == ESCAPE)
            with m.If(self.i.payload == FLAG):
                m.d.comb += check.start.eq(1)
                m.d.sync += [self.o.valid.eq(1), self.o.p.end.eq(1), filled.eq(0)]
                m.d.sync += self.sound.eq((check.crc == _RESIDUE) & ~escaped)
            with m.Elif(self.i.payload != ESCAPE):
                m.d.comb += check.valid.eq(1)
                m.d.sync += [self.o.valid.eq(filled[1]), self.o.p.end.eq(0)]
                m.d.sync += Cat(self.o.p.data, held).eq(Cat(held, byte))
                m.d.sync += filled.eq(Cat(1, filled))
        return m
