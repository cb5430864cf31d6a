"""Mel-frequency cepstral coefficients: their config, golden model and floating-point reference."""

from .config import MfccConfig
from .model import MfccModel
from .reference import reference_mfcc

__all__ = ["MfccConfig", "MfccModel", "reference_mfcc"]
