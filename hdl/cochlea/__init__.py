"""The silicon cochlea, and its first two stages for those who want only envelopes."""

from .cascade import Cascade
from .core import Cochlea
from .hair_cells import HairCells

__all__ = ["Cascade", "Cochlea", "HairCells"]
