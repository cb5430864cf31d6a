"""The engine of the `aer-monitor` design, and its sequencer."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.aer.config import LATE_MARKER
from ...sim.aer.monitor import PAUSE, MonitorConfig
from ..fifo import Skid
from ..streams import successor
from .ports import Receiver, Sender
from .timestamper import Timestamper


class Sequencer(wiring.Component):
    """Gives each address when its delay has passed. Time starts with the first word.

    Delays count from when the last event was due, so a late event does not shift the rest.

    Members
    -------
    i : In(stream), `delay` in ticks, and `address`
    o : Out(stream), addresses
    late : Out(1), with an event that is more than a tick behind its time
    idle : Out(1)
    """

    def __init__(self, config: MonitorConfig) -> None:
        self.config = config
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout({"delay": 16, "address": 16}))),
                "o": Out(stream.Signature(config.output_bits)),
                "late": Out(1),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        started, phase, tick = Signal(), Signal(range(self.config.tick_clocks)), Signal()
        now, due, behind = Signal(32), Signal(32), Signal(32)  # in ticks; `behind` is a clock old
        pausing = Signal()
        m.d.sync += [tick.eq(started & (phase == 0)), behind.eq(now - due), self.late.eq(0)]
        with m.If(started):
            m.d.sync += phase.eq(successor(phase, self.config.tick_clocks))
        with m.If(tick):
            m.d.sync += now.eq(now + 1)

        with m.FSM():
            with m.State("take"):
                m.d.comb += [self.i.ready.eq(1), self.idle.eq(1)]
                with m.If(self.i.valid):
                    m.d.sync += [started.eq(1), due.eq(due + self.i.p.delay)]
                    m.d.sync += [
                        pausing.eq(self.i.p.delay == PAUSE),
                        self.o.payload.eq(self.i.p.address),
                    ]
                    m.next = "compare"
            with m.State("compare"):
                m.next = "wait"
            with m.State("wait"), m.If(~behind[-1]):
                m.next = "send"
                with m.If(pausing):
                    m.next = "take"
            with m.State("send"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += self.late.eq(behind[1:].any())
                    m.next = "take"
        return m


class Monitor(wiring.Component):
    """Stamps what comes in on one four-phase bus, and replays the host's events on another.

    Members
    -------
    i : In(stream), events to replay, each an `address` after a `delay` in ticks
    o : Out(stream), the time-stamper's records, and markers that count late events
    in_address, in_req : In, the bus that comes in; asynchronous. A loopback has neither bus
    in_ack : Out(1), its acknowledge
    out_address, out_req : Out, the bus that goes out
    out_ack : In(1), its acknowledge; asynchronous
    idle : Out(1), all is replayed, and every record has left
    """

    def __init__(self, config: MonitorConfig) -> None:
        self.config = c = config
        self._stamper, self._sequencer = Timestamper(c.timestamper, blanks=False), Sequencer(c)
        members = {"i": In(self._sequencer.i.signature.flip()), "o": Out(self._stamper.o.signature)}
        if not c.loopback:
            for bus, bits, forth, back in (
                ("in", c.input_bits, In, Out),
                ("out", c.output_bits, Out, In),
            ):
                members |= {
                    f"{bus}_req": forth(1, init=c.active_low),
                    f"{bus}_ack": back(1, init=c.active_low),
                }
                members[f"{bus}_address"] = forth(bits)
        super().__init__(members | {"idle": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c = self.config
        m.submodules.sequencer = sequencer = self._sequencer
        m.submodules.sender = sender = Sender(c.port(c.output_bits))
        m.submodules.receiver = receiver = Receiver(c.port(c.input_bits))
        m.submodules.stamper = stamper = self._stamper
        m.submodules.records = records = Skid(stamper.o.payload.shape())
        wiring.connect(m, wiring.flipped(self.i), sequencer.i)
        wiring.connect(m, sequencer.o, sender.i)
        wiring.connect(m, receiver.o, stamper.i)
        wiring.connect(m, records.o, wiring.flipped(self.o))
        m.d.comb += stamper.step.eq(1)
        going, coming = Cat(sender.req, sender.address), Cat(receiver.req, receiver.address)
        if c.loopback:
            m.d.comb += [coming.eq(going), sender.ack.eq(receiver.ack)]
        else:
            m.d.comb += [coming.eq(Cat(self.in_req, self.in_address)), self.in_ack.eq(receiver.ack)]
            m.d.comb += [Cat(self.out_req, self.out_address).eq(going), sender.ack.eq(self.out_ack)]

        late, unreported, record = Signal(16), Signal(), records.i.payload
        with m.If(stamper.o.valid):
            wiring.connect(m, stamper.o, records.i)
        with m.Else():
            m.d.comb += [record.stamp.eq(late), record.address.eq(LATE_MARKER), record.marker.eq(1)]
            m.d.comb += records.i.valid.eq(unreported)
            m.d.sync += unreported.eq(unreported & ~records.i.ready)
        with m.If(sequencer.late & ~late.all()):
            m.d.sync += [late.eq(late + 1), unreported.eq(1)]

        busy = Cat(~sender.i.ready, receiver.o.valid, ~stamper.idle, unreported, sequencer.late)
        was_busy = Signal()  # a clock old, to keep the link's paths short
        m.d.sync += was_busy.eq(busy.any() | ~sequencer.idle)
        m.d.comb += self.idle.eq(sequencer.idle & ~was_busy & ~self.o.valid)
        return m
