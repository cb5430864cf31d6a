"""The time-stamping board: addresses in, buffered records with exact time out."""

import math
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.aer.config import COUNTER_PARTS, EPOCH_MARKER, LOST_MARKER, TimestamperConfig
from ..fifo import Fifo
from ..streams import blank

_RECOVERY = 32  # free records needed after an overflow, so that markers cannot crowd events out


class Timestamper(wiring.Component):
    """Stamps each address in the clock that takes it, ahead of the buffer.

    Wraps of the stamp, and dropped events, are counted outside the buffer. Whenever a part of
    either count changes, a marker with its new value goes ahead of any later event. A full
    buffer delays markers, but can never drop one. Writing a marker holds `i` up for a clock.

    Parameters
    ----------
    blanks : `o` is zero while it is not valid, and so never unknown; a design spares those gates

    Members
    -------
    i : In(stream), addresses
    step : In(1), advances time by 1 / step_hz; an event of the same clock has the earlier time
    o : Out(stream), records: `stamp`, `address` and `marker`
    idle : Out(1), every record has left
    """

    def __init__(self, config: TimestamperConfig, *, blanks: bool = True) -> None:
        self.config, self._blanks = config, blanks
        self._record = data.StructLayout(
            {"stamp": config.stamp_bits, "address": config.field_bits, "marker": 1}
        )
        super().__init__(
            {
                "i": In(stream.Signature(config.address_bits)),
                "step": In(1),
                "o": Out(stream.Signature(self._record)),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c = self.config
        m.submodules.buffer = buffer = Fifo(self._record, c.depth)
        wiring.connect(m, buffer.o, wiring.flipped(self.o))
        if self._blanks:
            blank(m, self.o)
        record = buffer.i.payload
        stamp, wrap = self._clock(m)

        dropping, dropped = Signal(), Signal()
        writable = buffer.i.ready & ~dropping
        markers = self._counter(m, "epoch", EPOCH_MARKER, wrap)
        if not c.lossless:
            markers += self._counter(m, "lost", LOST_MARKER, dropped)
            m.d.comb += dropped.eq(self.i.valid & ~writable)
            with m.If(dropped):
                m.d.sync += dropping.eq(1)
            with m.If(buffer.level <= c.depth - min(_RECOVERY, c.depth // 2)):
                m.d.sync += dropping.eq(0)

        marking = Cat(marker.due for marker in markers).any()
        with m.If(~marking):
            m.d.comb += [record.stamp.eq(stamp), record.address.eq(self.i.payload)]
        for marker in markers:
            with m.Elif(marker.due):
                m.d.comb += [record.stamp.eq(marker.value), record.address.eq(marker.kind)]
                m.d.comb += [record.marker.eq(1), marker.written.eq(writable)]

        m.d.comb += [
            buffer.i.valid.eq(writable & (marking | self.i.valid)),
            self.i.ready.eq(Mux(writable, ~marking, not c.lossless)),
            self.idle.eq(~marking & (buffer.level == 0) & ~self.o.valid),
        ]
        return m

    def _clock(self, m: Module) -> tuple[Value, Value]:
        """The stamp, and a strobe for its wrap. Fractions of a tick carry over, so none drifts."""
        rate = self.config.ticks_per_step
        whole, rest = math.floor(rate), rate.numerator % rate.denominator
        stamp, fraction = Signal(self.config.stamp_bits), Signal(range(rate.denominator))
        carry = fraction >= rate.denominator - rest if rest else 0
        following = stamp + Mux(carry, whole + 1, whole)
        with m.If(self.step):
            m.d.sync += stamp.eq(following)
            m.d.sync += fraction.eq(fraction + Mux(carry, rest - rate.denominator, rest))
        return stamp, self.step & following[len(stamp)]

    def _counter(self, m: Module, name: str, kind: int, count: Value) -> list["_Marker"]:
        """A counter in parts as wide as a stamp, each due for a marker when it changes."""
        parts = [
            _Marker(f"{name}{n}", kind + n, self.config.stamp_bits) for n in range(COUNTER_PARTS)
        ]
        for part in parts:
            with m.If(part.written):
                m.d.sync += part.due.eq(0)
            with m.If(count):
                m.d.sync += [part.value.eq(part.value + 1), part.due.eq(1)]
            count = count & part.value.all()
        return parts


class _Marker:
    def __init__(self, name: str, kind: int, bits: int) -> None:
        self.kind = kind
        self.value = Signal(bits, name=name)
        self.due = Signal(name=f"{name}_due")
        self.written = Signal(name=f"{name}_written")
