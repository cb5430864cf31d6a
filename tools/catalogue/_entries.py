"""The project's own cores and designs."""

from . import (
    _aer,
    _cochlea,
    _dendrite,
    _designs,
    _deviation,
    _hog,
    _ifmp,
    _link,
    _mfcc,
    _oscillator,
    _truenorth,
)
from ._core import Core

CORES: tuple[Core, ...] = (
    *_cochlea.ENTRIES,
    *_aer.ENTRIES,
    *_dendrite.ENTRIES,
    *_truenorth.ENTRIES,
    *_ifmp.ENTRIES,
    *_deviation.ENTRIES,
    *_oscillator.ENTRIES,
    *_mfcc.ENTRIES,
    *_hog.ENTRIES,
    *_link.ENTRIES,
    *_designs.ENTRIES,
)
