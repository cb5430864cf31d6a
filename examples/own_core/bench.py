"""The cocotb bench: the neuron's Verilog against its model, with gaps, stalls and a reset."""

from typing import Any

import cocotb
from model import LifConfig, lif

from spikeloom.tb.bench import PACES, Bench, Pace, bench_config

CONFIG = bench_config(LifConfig)


@cocotb.test()
@cocotb.parametrize(pace=PACES)
async def random_currents_before_and_after_a_reset(dut: Any, pace: Pace) -> None:
    bench = Bench(dut, pace)
    source, sink = bench.source("i"), bench.sink("o", "spike", "potential")
    for _ in range(2):
        await bench.reset()
        currents = [bench.rng.getrandbits(CONFIG.bits) for _ in range(300)]
        expected = lif(CONFIG, currents)
        assert any(spike for spike, _ in expected), "the stimulus should make spikes"
        source.send(currents)
        await bench.expect(sink, expected)
