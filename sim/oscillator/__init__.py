"""Coupled VO2 oscillators and the VO2 neuron (Tsai 2017): the circuit, and fixed-point models."""

from .circuit import Circuit, Waveforms
from .fixed import (
    STEP_SECONDS,
    OscillatorConfig,
    OscillatorModel,
    OscillatorNeuronConfig,
    OscillatorNeuronModel,
    bias_code,
)
from .pixels import input_volts, measure_deviation, oscillates

__all__ = [
    "STEP_SECONDS",
    "Circuit",
    "OscillatorConfig",
    "OscillatorModel",
    "OscillatorNeuronConfig",
    "OscillatorNeuronModel",
    "Waveforms",
    "bias_code",
    "input_volts",
    "measure_deviation",
    "oscillates",
]
