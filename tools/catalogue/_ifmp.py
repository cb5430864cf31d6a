"""Margin propagation in pulses, and its binary rival."""

from ...hdl.ifmp import Ifmp, IfmpArray, LogSumExp, PulseEncoder, RateDecoder
from ...sim.ifmp import (
    IfmpArrayConfig,
    IfmpConfig,
    LogSumExpConfig,
    PulseEncoderConfig,
    RateDecoderConfig,
)
from ..workloads._ifmp import ifmp, ifmp_array, log_sum_exp, pulse_encoder, rate_decoder
from ._core import Core

ENTRIES: tuple[Core, ...] = (
    Core(
        name="ifmp",
        summary="Margin propagation by integrate-and-fire neurons",
        config=IfmpConfig,
        component=Ifmp,
        bench="spikeloom.tb.ifmp.unit",
        workload=ifmp,
        sweep=({"gated": False}, {"inputs": 7, "membrane_bits": 4}, {"inputs": 1, "gated": False}),
    ),
    Core(
        name="pulse-encoder",
        summary="Rates to sigma-delta or Bernoulli pulses",
        config=PulseEncoderConfig,
        component=PulseEncoder,
        bench="spikeloom.tb.ifmp.encoder",
        workload=pulse_encoder,
        sweep=({"channels": 6, "bernoulli": True, "seed": 9},),
    ),
    Core(
        name="rate-decoder",
        summary="Pulses to counts",
        config=RateDecoderConfig,
        component=RateDecoder,
        bench="spikeloom.tb.ifmp.decoder",
        workload=rate_decoder,
        sweep=({"channels": 1, "count_bits": 4},),
    ),
    Core(
        name="ifmp-array",
        summary="IFMP units and their encoders, wired at run time",
        config=IfmpArrayConfig,
        component=IfmpArray,
        bench="spikeloom.tb.ifmp.array",
        workload=ifmp_array,
        sweep=({"rows": 2, "columns": 3, "encoders": 3, "membrane_bits": 6},),
    ),
    Core(
        name="log-sum-exp",
        summary="Log-sum-exp in binary, by a maximum and a table: the IFMP unit's rival",
        config=LogSumExpConfig,
        component=LogSumExp,
        bench="spikeloom.tb.ifmp.binary",
        workload=log_sum_exp,
        sweep=(
            {"inputs": 7, "whole_bits": 5, "fraction_bits": 6},
            {"inputs": 32, "whole_bits": 1, "fraction_bits": 4},
            {"inputs": 1, "whole_bits": 1, "fraction_bits": 0},
        ),
    ),
)
