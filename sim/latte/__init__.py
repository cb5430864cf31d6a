"""LATTE: an audio spectrum that TrueNorth cores can compute."""

from .config import DESIGNS, LatteConfig
from .cores import latte_corelet
from .model import latte_codes, latte_spikes, reference_latte

__all__ = [
    "DESIGNS",
    "LatteConfig",
    "latte_codes",
    "latte_corelet",
    "latte_spikes",
    "reference_latte",
]
