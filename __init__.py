"""Verified neuromorphic hardware in Python, for open FPGAs."""

__version__ = "0.1.0"
