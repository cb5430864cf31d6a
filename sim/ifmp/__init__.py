"""Integrate-and-fire margin propagation (Hindo 2012): models, references and the graph builder."""

from .array import Drive, IfmpArrayConfig, Trial, Unit, Wiring, count_array
from .binary import LogSumExpConfig, binary_log_sum_exp
from .graph import Circuit, Graph, Value
from .pulses import (
    RATE_ONE,
    LogScale,
    PulseEncoderConfig,
    PulseEncoderModel,
    RateDecoderConfig,
    count_pulses,
    fixed_rates,
)
from .reference import log_sum_exp, water_filling
from .unit import IfmpConfig, IfmpModel

__all__ = [
    "RATE_ONE",
    "Circuit",
    "Drive",
    "Graph",
    "IfmpArrayConfig",
    "IfmpConfig",
    "IfmpModel",
    "LogScale",
    "LogSumExpConfig",
    "PulseEncoderConfig",
    "PulseEncoderModel",
    "RateDecoderConfig",
    "Trial",
    "Unit",
    "Value",
    "Wiring",
    "binary_log_sum_exp",
    "count_array",
    "count_pulses",
    "fixed_rates",
    "log_sum_exp",
    "water_filling",
]
