"""The rate decoder against its model."""

from typing import Any

import cocotb
import numpy as np

from ...sim.ifmp import RateDecoderConfig, count_pulses
from ..bench import PACES, Bench, Pace, bench_config, packed

CONFIG = bench_config(RateDecoderConfig)


@cocotb.test()
@cocotb.parametrize(pace=PACES)
async def windows_of_any_length_after_a_reset(dut: Any, pace: Pace) -> None:
    bench = Bench(dut, pace)
    source, sink = bench.source("i", "pulses", "last"), bench.sink("o")
    await bench.reset()
    source.send([(1, 0)] * 100)
    await bench.tick(50)
    await bench.reset()

    rng, lengths, expected = bench.generator(), [1, 1, 2, 600, 1, 7, 40, 16, 15], []
    for length in lengths:
        pulses = rng.random((length, CONFIG.channels)) < rng.uniform(0.2, 1.3, CONFIG.channels)
        source.send((tick, n == length) for n, tick in enumerate(packed(pulses), 1))
        expected.append(count_pulses(CONFIG, pulses))
    bench.check_idle(sink, lambda: int((np.cumsum(lengths) <= source.taken).sum()))
    await bench.expect(sink, packed(expected, CONFIG.count_bits))
