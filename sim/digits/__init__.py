"""Spoken digits on TrueNorth."""

from .front_ends import prepare
from .recogniser import Recogniser

__all__ = ["Recogniser", "prepare"]
