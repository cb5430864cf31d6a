"""Tests a bench: puts faults into its core's netlist, and counts those that it catches."""

from ._mutate import Mutants, mutate

__all__ = ["Mutants", "mutate"]
