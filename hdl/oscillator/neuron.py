"""The VO2 spiking neuron."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.oscillator.fixed import BIAS_BITS, LOAD_DRIVE, OFF_LEVEL, OscillatorNeuronConfig
from ..streams import fires, successor
from .switch import conducts_next, leak

_LEVEL_BITS = 20  # 13.5 V


class OscillatorNeuron(wiring.Component):
    """A tick for each item, and a clock for each step of it.

    Members
    -------
    i : In(stream), `spikes`, a bit for each synapse, and `bias`
    o : Out(stream), whether it fired in that tick
    idle : Out(1), every item taken has had its result sent
    """

    def __init__(self, config: OscillatorNeuronConfig) -> None:
        self.config = config
        tick = data.StructLayout({"spikes": config.synapses, "bias": BIAS_BITS})
        super().__init__(
            {"i": In(stream.Signature(tick)), "o": Out(stream.Signature(1)), "idle": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, c = Module(), self.config
        across, metallic = Signal(_LEVEL_BITS, init=OFF_LEVEL), Signal()
        drive = Signal(range(LOAD_DRIVE + (1 << BIAS_BITS) + c.synapses * c.weight))
        step, running = Signal(range(max(c.tick_steps, 2))), Signal()
        count, following = Signal(range(c.synapses + 1)), Signal()

        m.d.comb += [
            count.eq(sum(self.i.p.spikes)),
            following.eq(conducts_next(across, metallic)),
            self.idle.eq(~running & ~self.o.valid),
            self.i.ready.eq(self.idle),
        ]
        with m.If(fires(self.i)):
            synaptic = sum(
                count.shift_left(bit) for bit in range(c.weight.bit_length()) if c.weight >> bit & 1
            )
            m.d.sync += [drive.eq(LOAD_DRIVE + self.i.p.bias + synaptic), running.eq(1)]
        with m.If(running):
            m.d.sync += [
                across.eq(across + drive - leak(across, metallic)),
                metallic.eq(following),
                self.o.payload.eq(self.o.payload | (following & ~metallic)),
                step.eq(successor(step, c.tick_steps)),
            ]
            with m.If(step == c.tick_steps - 1):
                m.d.sync += [running.eq(0), self.o.valid.eq(1)]
        with m.If(fires(self.o)):
            m.d.sync += [self.o.valid.eq(0), self.o.payload.eq(0)]
        return m
