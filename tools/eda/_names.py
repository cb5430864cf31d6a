"""Gives signals on Python 3.13 the names that they have on 3.11.

Amaranth names a signal by the instruction that stores it. Python 3.13 fuses some stores with the
next instruction, as in `a, b = Signal(), Signal()`, and Amaranth does not know the fused ones.
"""

import dis
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from types import CodeType
from typing import Any

from amaranth import tracer

_SKIPPED = ("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL", "LOAD_ATTR", "EXTENDED_ARG")  # as it does


@contextmanager
def steady_names() -> Iterator[None]:
    original = tracer.get_var_name

    def get_var_name(depth: int = 2, *rest: Any, **options: Any) -> Any:
        frame = sys._getframe(depth)
        name = _fused_stores(frame.f_code).get(frame.f_lasti)
        return name or original(depth + 1, *rest, **options)

    tracer.get_var_name = get_var_name
    try:
        yield
    finally:
        tracer.get_var_name = original


@cache
def _fused_stores(code: CodeType) -> dict[int, str]:
    """By the offset of a call, the variable to which a fused store gives its result."""
    steps = (step for step in dis.get_instructions(code) if not step.opname.startswith(_SKIPPED))
    return {
        call.offset: store.argval[0]
        for call, store in pairwise(steps)
        if call.opname.startswith("CALL") and store.opname.startswith("STORE_FAST_")
    }
