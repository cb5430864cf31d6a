"""Small expressions that stream components share."""

from collections.abc import Iterable
from typing import Any

from amaranth import Const, Module, Mux, Value
from amaranth.lib import wiring


def fires(stream: Any) -> Value:
    """True in a clock in which `stream` hands over an item."""
    return stream.valid & stream.ready


def has_room(stream: Any) -> Value:
    """True when the register behind the output `stream` may take a new item in this clock."""
    return ~stream.valid | stream.ready


def successor(counter: Value, count: int) -> Value:
    """The next value of a counter that runs from 0 to `count` − 1 and starts again."""
    if count == 1 << len(counter):
        return counter + 1
    return Mux(counter == count - 1, 0, counter + 1)


def chain(m: Module, *parts: Any) -> None:
    """Join a component's own input, the `i` and `o` of some stages in turn, and its own output."""
    i, *stages, o = parts
    source = wiring.flipped(i)
    for stage in stages:
        wiring.connect(m, source, stage.i)
        source = stage.o
    wiring.connect(m, source, wiring.flipped(o))


def load_in_turn(m: Module, source: Any, *cores: Any) -> Value:
    """Pass `source` to each core's `load` until that core is `loaded`. True once all are."""
    turn = Const(1)
    for core in cores:
        m.d.comb += [core.load.payload.eq(source.payload), core.load.valid.eq(source.valid & turn)]
        with m.If(turn & ~core.loaded):
            m.d.comb += source.ready.eq(core.load.ready)
        turn = core.loaded
    return turn


def pass_through(m: Module, outer: Any, inner: Any, names: Iterable[str]) -> None:
    """Join each named member of a component to the same member of one inside it."""
    for name in names:
        ours, theirs, member = (
            getattr(outer, name),
            getattr(inner, name),
            inner.signature.members[name],
        )
        if member.is_signature:
            wiring.connect(m, wiring.flipped(ours), theirs)
        else:
            m.d.comb += theirs.eq(ours) if member.flow == wiring.In else ours.eq(theirs)


def blank(m: Module, port: Any) -> None:
    """Override a payload that comes straight from a RAM with zero, while it is not valid."""
    with m.If(~port.valid):
        m.d.comb += Value.cast(port.payload).eq(0)
