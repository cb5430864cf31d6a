"""Dendrites, and the stages around them in the wordspotter of George et al. (2013)."""

from .bank import Dendrite
from .front_end import FrontEnd
from .vmm import Vmm
from .wta import Classifier, Wta

__all__ = ["Classifier", "Dendrite", "FrontEnd", "Vmm", "Wta"]
