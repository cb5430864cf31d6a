"""Dendrites, and the stages around them in the wordspotter of George et al. (2013)."""

from .bank import DendriteModel
from .front_end import FrontEndConfig, FrontEndModel
from .lines import VOLTAGE_ONE, DendriteConfig, Lines
from .reference import TransistorLine, epsp, hmm_branch, rc_cable
from .vmm import Layer, VmmConfig, VmmModel, vmm_words
from .wta import ClassifierModel, Threshold, Verdict, WtaConfig, WtaModel

__all__ = [
    "VOLTAGE_ONE",
    "ClassifierModel",
    "DendriteConfig",
    "DendriteModel",
    "FrontEndConfig",
    "FrontEndModel",
    "Layer",
    "Lines",
    "Threshold",
    "TransistorLine",
    "Verdict",
    "VmmConfig",
    "VmmModel",
    "WtaConfig",
    "WtaModel",
    "epsp",
    "hmm_branch",
    "rc_cable",
    "vmm_words",
]
