"""Mel-frequency cepstral coefficients: five stages round one multiplier."""

from .core import Mfcc

__all__ = ["Mfcc"]
