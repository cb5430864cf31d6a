"""The neuron in Amaranth. It shares its config with the model, and no arithmetic."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from model import LifConfig


class Lif(wiring.Component):
    """A step a clock.

    Members
    -------
    i : In(stream), currents
    o : Out(stream), for each of them `spike`, and the `potential` after it
    """

    def __init__(self, config: LifConfig) -> None:
        self.config = config
        step = data.StructLayout({"spike": 1, "potential": range(config.threshold)})
        super().__init__({"i": In(stream.Signature(config.bits)), "o": Out(stream.Signature(step))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        spike, potential = self.o.payload.spike, self.o.payload.potential
        charged = potential - (potential >> self.config.leak_shift) + self.i.payload
        fires = charged >= self.config.threshold

        m.d.comb += self.i.ready.eq(~self.o.valid | self.o.ready)
        with m.If(self.i.ready):
            m.d.sync += self.o.valid.eq(self.i.valid)
            with m.If(self.i.valid):
                m.d.sync += [spike.eq(fires), potential.eq(Mux(fires, 0, charged))]
        return m
