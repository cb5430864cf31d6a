"""Rows of `compare` with round figures that no tool gave."""

from dataclasses import asdict

from spikeloom.tools.compare._row import Row


def bare(core, **changes):
    """As with no library and no board."""
    return asdict(Row(core=core, cells=900, flip_flops=100, gate_equivalents=1000)) | changes


def priced(core, op="event", **changes):
    """100 µW at 10 million ops a second, in 128 nm at 2 V."""
    cells = {"library": "cells", "node_nm": 128.0, "volts": 2.0, "area_um2": 3750.0}
    work = {"workload": "1 s of speech", "op": op, "ops_per_s": 1e7, "clock_mhz": 10.0}
    power = {"power_uw": 100.0, "logic_uw": 50.0, "clock_uw": 25.0, "memory_uw": 15.0}
    power |= {"leakage_uw": 10.0, "idle_uw": 12.0, "energy_per_op_pj": 10.0}
    return bare(core, critical_path_ns=20.0) | cells | work | power | changes
