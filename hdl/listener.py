"""The engine of the `listener` design: the auditory peripheral of Lazzaro et al. (1993)."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..sim.listener import ListenerConfig
from .aer import Arbiter, Timestamper
from .cochlea import Cochlea
from .streams import fires

__all__ = ["Listener"]


class Listener(wiring.Component):
    """Audio in, stamped events out.

    A sample's spikes gather in the array, and then all go through the arbiter before time steps
    on. Neither order nor stamps can therefore depend on gaps or back-pressure.

    Members
    -------
    i : In(stream), signed 16-bit samples
    sound : In(stream), with a microphone: the samples come here, and `i` takes none
    o : Out(stream), the time-stamper's records
    idle : Out(1), every sample taken has had all its records sent
    """

    def __init__(self, config: ListenerConfig) -> None:
        self.config = config
        self._cochlea = Cochlea(config)
        self._timestamper = Timestamper(config.timestamper, blanks=False)
        super().__init__(
            {
                "i": In(self._cochlea.i.signature.flip()),
                "o": Out(self._timestamper.o.signature),
                "idle": Out(1),
            }
            | ({"sound": In(self._cochlea.i.signature.flip())} if config.microphone else {})
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c = self.config
        m.submodules.cochlea = cochlea = self._cochlea
        m.submodules.arbiter = arbiter = Arbiter(c.array)
        m.submodules.timestamper = timestamper = self._timestamper
        wiring.connect(m, wiring.flipped(self.sound if c.microphone else self.i), cochlea.i)
        wiring.connect(m, arbiter.o, timestamper.i)
        wiring.connect(m, timestamper.o, wiring.flipped(self.o))

        sending, tap = Signal(), cochlea.o.p.tap
        m.d.comb += [cochlea.o.ready.eq(~sending), arbiter.hold.eq(~sending)]
        spikes = Mux(fires(cochlea.o), cochlea.o.p.spikes, 0)
        for row in range(c.taps):
            m.d.comb += arbiter.spikes.word_select(row, c.neurons).eq(Mux(tap == row, spikes, 0))
        m.d.sync += timestamper.step.eq(sending & arbiter.idle)
        with m.If(fires(cochlea.o) & (tap == c.taps - 1)):
            m.d.sync += sending.eq(1)
        with m.Elif(arbiter.idle):
            m.d.sync += sending.eq(0)

        in_flight = Signal(4)  # samples; the pipeline holds 8 taps at most
        m.d.sync += in_flight.eq(in_flight + fires(cochlea.i) - timestamper.step)
        m.d.comb += self.idle.eq((in_flight == 0) & timestamper.idle)
        return m
