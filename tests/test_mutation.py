import dataclasses

import pytest

from spikeloom.errors import ToolError
from spikeloom.tools.catalogue import find
from spikeloom.tools.mutation import mutate

CORE, COUNT = "aer-decoder", 20
BENCH = """
import cocotb
from spikeloom.tb.bench import Bench

@cocotb.test()
async def drives_it(dut):
    bench = Bench(dut)
    source = bench.source("i")
    await bench.reset()
    source.send(range(256))
    await bench.tick(300)
    assert {holds}
"""


@pytest.fixture
def with_bench(tmp_path, monkeypatch):
    def make(holds):
        (tmp_path / "poor_bench.py").write_text(BENCH.format(holds=holds))
        monkeypatch.syspath_prepend(tmp_path)
        return dataclasses.replace(find(CORE), bench="poor_bench")

    return make


def test_real_bench_catches_what_a_blind_one_misses(ask, with_bench):
    real = ask("mutate", CORE, "--count", COUNT)
    assert sum(len(real[fate]) for fate in ("caught", "missed", "silent")) == COUNT
    assert len(real["caught"]) >= 0.9 * (COUNT - len(real["silent"])) > 0
    assert any("aer/arbiter.py:" in fault for fault in real["caught"])

    blind = mutate(with_bench("bench.clocks == 300"), count=COUNT)
    assert blind.caught == ()
    assert set(real["caught"]) <= set(blind.missed)


def test_bench_that_fails_the_true_core_catches_nothing(with_bench):
    with pytest.raises(ToolError, match="fails with no fault in it"):
        mutate(with_bench("not source.taken"), count=COUNT)


def test_count_is_checked(refusal):
    assert "count must be 1 to" in refusal("mutate", CORE, "--count", 0)
