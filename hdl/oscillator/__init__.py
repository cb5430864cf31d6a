"""Fixed-point emulations of the coupled VO2 oscillators and the VO2 neuron."""

from .coupled import Oscillator
from .neuron import OscillatorNeuron

__all__ = ["Oscillator", "OscillatorNeuron"]
