"""Pedestrian detection: features, classifiers and boxes."""

from .detector import Box, Detector
from .features import Features

__all__ = ["Box", "Detector", "Features"]
