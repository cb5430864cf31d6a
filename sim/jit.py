"""Compiles the models' sample-by-sample loops with numba, keeping their types for mypy."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

_F = TypeVar("_F", bound=Callable[..., Any])


def _jit(function: _F, **options: object) -> _F:
    try:
        return cast(_F, njit(cache=True, **options)(function))
    except RuntimeError:  # numba found no folder that it can write, so each run compiles afresh
        return cast(_F, njit(**options)(function))


def compiled(function: _F) -> _F:
    return _jit(function, nogil=True)


def unowning(function: _F) -> _F:
    """For a loop that makes and returns no array: its slices then skip reference counting."""
    return _jit(function, nogil=True, _nrt=False)


def inlined(function: _F) -> _F:
    """For a small function that a compiled loop calls."""
    return _jit(function, inline="always")


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(context: Any, array: Any, offset: Any) -> Any:
    """In a compiled loop: ask for the cache line at a byte `offset`. Any offset is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.gep(builder.bitcast(start, cgutils.voidptr_t), [arguments[1]])
        options = [cgutils.int32_t(n) for n in (0, 3, 1)]  # to read, to keep close, and data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(n.type for n in options)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *options])

    return types.void(array, types.intp), generate
