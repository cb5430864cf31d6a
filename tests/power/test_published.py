"""Published figures beside made-up rows of ours."""

import pytest
from made_up_rows import bare, priced

from spikeloom.tools.compare import published

SUBJECTS = {
    "deviation": "pixel",
    "dendrite": "MAC",
    "vmm": "MAC",
    "truenorth-core": "synaptic event",
    "truenorth-mesh": "synaptic event",
    "truenorth": "synaptic event",
}


def figures(comparison, status):
    lines = [line for line in comparison.lines if line.status == status]
    return [dict(zip(comparison.columns, line.values, strict=True)) for line in lines]


def test_only_the_cores_among_the_rows_are_compared():
    others = [
        priced("uart"),
        priced("ifmp", "log-sum-exp", kind="design"),
        priced("vmm", op="frame"),
        {"core": "deviation", "error": "no room"},
        {"core": "dendrite", "luts": 10},
        priced("listener"),
    ]
    assert published(others) == []
    [macs] = published([*others, priced("dendrite", "MAC"), priced("vmm", "MAC")])
    assert [line.name for line in macs.lines if line.status == "estimated"] == ["dendrite", "vmm"]


@pytest.mark.parametrize(("core", "op"), SUBJECTS.items())
def test_what_is_not_ours_names_its_source_or_its_assumption(core, op):
    lines = [line for comparison in published([priced(core, op)]) for line in comparison.lines]
    assert {line.status for line in lines} == {"quoted", "estimated", "scaled"}
    for line in lines:
        assert line.process
        if line.status == "quoted":
            assert " (20" in line.basis
        if line.status == "scaled":
            assert "Assumes" in line.basis


@pytest.mark.parametrize(("core", "op"), SUBJECTS.items())
def test_no_library_gives_no_watts(core, op):
    comparisons = published([bare(core, op=op, ops_per_s=1e7, clock_mhz=10.0)])
    assert comparisons
    for comparison in comparisons:
        [line] = [line for line in comparison.lines if line.name == core]
        known = {name for name, value in figures(comparison, line.status)[0].items() if value}
        assert known <= {"gates", "Mop/s", "bits/px", "transistors"}


def test_a_library_of_unknown_node_is_not_scaled():
    [comparison] = published([priced("truenorth-core", "synaptic event", node_nm=None)])
    assert figures(comparison, "estimated") == [{"pJ": 10}]
    assert figures(comparison, "scaled") == []


def test_table_2_2_is_recomputed_at_the_critical_path():
    module, system = published([priced("deviation", "pixel")])
    assert figures(module, "quoted")[0] == {"gates": 35200, "Mop/s": 500, "µW": 1100, "pJ/op": 2.2}
    # A quarter of the node and half of the supply leave a sixteenth of the energy.
    assert figures(module, "scaled") == [{"gates": 1000, "Mop/s": 10, "µW": 6.25, "pJ/op": 0.625}]
    [ours], [scaled] = figures(system, "estimated"), figures(system, "scaled")
    # 20 ns gives 50 Mop/s: 5 × the 90 µW that switches, the same leakage, a tenth of the ADC.
    expected = [460, 1060, 50, 190.7, 5.96, 8, 4000]
    assert list(ours.values()) == pytest.approx(expected, rel=1e-3)
    assert (scaled["Mop/s"], scaled["µW"]) == pytest.approx((200, (1800 + 10) / 16))


def test_the_recomputation_gives_the_thesis_its_own_table():
    thesis = {"gate_equivalents": 35200, "critical_path_ns": 2.0, "ops_per_s": 5e8}
    _, system = published([priced("deviation", "pixel", power_uw=1100.0, leakage_uw=0.0, **thesis)])
    assert figures(system, "estimated")[0] == pytest.approx(figures(system, "quoted")[1], rel=0.011)


def test_macs_in_the_units_of_table_2():
    [macs] = published([priced("dendrite", "MAC")])
    assert figures(macs, "estimated") == [{"MMAC/s a mW": 100, "pJ a MAC": 10}]
    assert [line["pJ a MAC"] for line in figures(macs, "scaled")] == pytest.approx([0.125, 0.00125])


def test_synaptic_events_are_scaled_to_each_chip():
    [synapses] = published([priced("truenorth", "synaptic event", kind="design")])
    assert figures(synapses, "quoted") == [{"pJ": 26}, {"pJ": 12.7}]
    scaled = [line["pJ"] for line in figures(synapses, "scaled")]
    assert scaled == pytest.approx([0.3285, 0.1654], rel=1e-3)


def test_bit_rates_need_no_library():
    facts = {"aer_bits_per_s": 5e4, "sampled_bits_per_s": 1e6, "audio_bits_per_s": 256e3}
    [rates] = published([bare("listener", kind="design", facts=facts)])
    assert [line["of sampled channels"] for line in figures(rates, "estimated")] == [0.05, 1, 0.256]


def test_ifmp_stands_beside_its_rival_with_both_errors():
    pair = [
        priced("ifmp", "log-sum-exp", facts={"rms_error": 0.02}),
        priced("log-sum-exp", "log-sum-exp", facts={"rms_error": 0.03}),
    ]
    [both], [alone] = published(pair), published(pair[:1])
    assert [line["rms error"] for line in figures(both, "estimated")] == [0.02, 0.03]
    assert "both sides" in alone.note
    assert "both sides" not in both.note
