"""The whole cochlea."""

from typing import Any

from amaranth import Module, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.cochlea.config import SAMPLE_BITS, CochleaConfig
from ..streams import chain
from .cascade import Cascade
from .hair_cells import HairCells
from .neurons import Neurons, spikes_layout


class Cochlea(wiring.Component):
    """Audio in; for each sample, an item for each tap out, from tap 0 up.

    A sample takes 6 clocks a tap (a clock a neuron, if there are more than 6) and 5 more.

    Members
    -------
    i : In(stream), signed 16-bit samples
    o : Out(stream), `tap`, `envelope`, and `spikes` with a bit for each neuron
    """

    def __init__(self, config: CochleaConfig) -> None:
        self.config = config
        super().__init__(
            {
                "i": In(stream.Signature(signed(SAMPLE_BITS))),
                "o": Out(stream.Signature(spikes_layout(config))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.cascade = cascade = Cascade(self.config)
        m.submodules.hair_cells = hair_cells = HairCells(self.config)
        m.submodules.neurons = neurons = Neurons(self.config)
        chain(m, self.i, cascade, hair_cells, neurons, self.o)
        return m
