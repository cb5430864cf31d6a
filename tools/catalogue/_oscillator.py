"""The emulations of the VO2 circuits."""

from ...hdl.oscillator import Oscillator, OscillatorNeuron
from ...sim.oscillator import OscillatorConfig, OscillatorNeuronConfig
from ..workloads._oscillator import oscillator, oscillator_neuron
from ._core import Core

ENTRIES: tuple[Core, ...] = (
    Core(
        name="oscillator",
        summary="Coupled VO2 oscillators, emulated: inputs to the amplitude of their common node",
        config=OscillatorConfig,
        component=Oscillator,
        bench="spikeloom.tb.oscillator.coupled",
        workload=oscillator,
        sweep=(
            {"inputs": 2, "coupling_shift": 5, "settle_steps": 0, "watch_steps": 512},
            {"inputs": 5, "coupling_shift": 2, "settle_steps": 700, "watch_steps": 2},
        ),
    ),
    Core(
        name="oscillator-neuron",
        summary="A VO2 spiking neuron, emulated",
        config=OscillatorNeuronConfig,
        component=OscillatorNeuron,
        bench="spikeloom.tb.oscillator.neuron",
        workload=oscillator_neuron,
        sweep=(
            {"synapses": 1, "weight": 1, "tick_steps": 1},
            {"synapses": 16, "weight": 4095, "tick_steps": 5},
        ),
    ),
)
