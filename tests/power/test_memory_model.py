"""The memory model against the macros that it stands for."""

from dataclasses import astuple
from itertools import pairwise

import pytest

from spikeloom.errors import ConfigError
from spikeloom.tools.asic._memory import _sram, macro_cost

# From the typical-corner Liberty files of IHP's SG13G2 macros: ports, width, depth, then µm²,
# pJ a read, pJ a write, µW of leakage and ns. They are the ends of the family and its worst fits.
FOUNDRY = [
    (1, 8, 256, 17547, 10.21, 13.51, 0.0248, 2.96),
    (1, 8, 512, 26138, 12.13, 16.04, 0.0495, 2.96),
    (1, 8, 4096, 146413, 33.72, 42.21, 0.396, 5.27),
    (1, 64, 64, 50489, 39.05, 50.50, 0.0495, 3.07),
    (1, 64, 2048, 491634, 122.4, 155.4, 1.584, 5.39),
    (1, 32, 8192, 939915, 230.4, 239.3, 3.168, 5.60),
    (2, 8, 256, 38148, 8.285, 10.96, 0.0399, 2.95),
    (2, 32, 64, 52621, 20.36, 26.46, 0.0399, 3.10),
    (2, 32, 1024, 264167, 48.27, 58.92, 0.638, 4.42),
]


def cost(width, depth, ports=1, writable=True, node_nm=130, volts=1.2):
    return macro_cost(width, depth, ports=ports, writable=writable, node_nm=node_nm, volts=volts)


@pytest.mark.parametrize("macro", FOUNDRY, ids=lambda macro: "{}p-{}x{}".format(*macro))
def test_the_model_is_near_the_foundry_macros(macro):
    ports, width, depth, *figures = macro
    fit = _sram(width, depth, ports, writable=True)
    assert astuple(fit) == pytest.approx(tuple(figures), rel=0.25)
    assert cost(width, depth, ports).area_um2 <= fit.area_um2


@pytest.mark.parametrize("width", [1, 12, 256])
@pytest.mark.parametrize(("ports", "writable"), [(1, True), (2, True), (3, True), (1, False)])
def test_a_deeper_memory_is_never_smaller_or_faster(width, ports, writable):
    costs = [cost(width, 2**n, ports, writable) for n in range(1, 23) if width << n <= 1 << 22]
    for small, large in pairwise(costs):
        assert 0 < small.area_um2 < large.area_um2
        assert 0 < small.access_ns <= large.access_ns
        assert small.read_pj > 0


def test_a_hundred_bits_cost_no_more_than_flip_flops():
    flip_flop, multiplexer = 20.02, 11.26  # µm² of SkyWater's dfxtp_1 and mux2_1
    assert 100 * 15 < cost(10, 10, ports=2).area_um2 < 100 * (flip_flop + multiplexer)


def test_a_large_memory_wakes_one_bank():
    bank, whole = cost(32, 1 << 13), cost(32, 1 << 17)
    assert whole.area_um2 == pytest.approx(16 * bank.area_um2)
    assert bank.read_pj < whole.read_pj < 2 * bank.read_pj


@pytest.mark.parametrize("depth", [8, 4096])
def test_ports_cost_room_and_a_rom_saves_it(depth):
    rom = cost(16, depth, writable=False)
    one, two, three = (cost(16, depth, ports).area_um2 for ports in (1, 2, 3))
    assert rom.area_um2 < one <= two < three
    assert rom.write_pj == 0


@pytest.mark.parametrize("depth", [8, 4096])
def test_scaling_follows_the_stated_rules(depth):
    before, after = cost(16, depth, volts=1.8), cost(16, depth, node_nm=65, volts=0.6)
    ratios = [old / new for old, new in zip(astuple(before), astuple(after), strict=True)]
    assert ratios == pytest.approx([4, 18, 18, 3, 2])


@pytest.mark.parametrize("wrong", [{"ports": 0}, {"node_nm": -1}, {"volts": float("nan")}])
def test_impossible_memories_are_refused(wrong):
    with pytest.raises(ConfigError, match="above zero"):
        cost(8, 8, **wrong)
