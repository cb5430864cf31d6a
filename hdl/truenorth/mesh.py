"""An engine with its router, and the grid of them that ticks as one."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.truenorth import config as spec
from ...sim.truenorth.config import Command, EngineConfig, MeshConfig, Report
from ..fifo import Skid
from ..streams import pass_through
from .engine import WORD, Engine
from .router import SIDES, Router, side_members

_WORDS = {"i": In(stream.Signature(32)), "o": Out(stream.Signature(32)), "idle": Out(1)}


class Tile(wiring.Component):
    """An engine and its router. Alone, it is a whole TrueNorth of `slots` cores.

    Members
    -------
    i : In(stream), commands and images
    loading : Out(1), the next word is part of an image
    o : Out(stream), reports
    idle : Out(1), it waits for a word, and holds no spike
    x, y : In, its place in the mesh
    from_east, from_west, from_north, from_south : In(stream), packets from its neighbours
    to_east, to_west, to_north, to_south : Out(stream), packets to them
    """

    def __init__(self, config: EngineConfig) -> None:
        self.config = config
        super().__init__(_WORDS | {"loading": Out(1)} | side_members(config))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.engine = engine = Engine(self.config)
        m.submodules.router = router = Router(self.config)
        wiring.connect(m, wiring.flipped(self.i), engine.i)
        wiring.connect(m, engine.packets, router.from_local)
        wiring.connect(m, router.to_local, engine.deliveries)
        pass_through(m, self, router, side_members(self.config))
        place = Cat(self.x, self.y) << (spec.PLACE_BITS + spec.SLOT_BITS)
        m.d.comb += [
            self.o.payload.eq(engine.o.payload),
            self.o.valid.eq(engine.o.valid),
            engine.o.ready.eq(self.o.ready),
            self.loading.eq(engine.loading),
            self.idle.eq(engine.idle & router.empty),
        ]
        with m.If(engine.o.p.kind == Report.SPIKE):
            m.d.comb += self.o.payload.eq(engine.o.payload.as_value() | place)
        return m


class Mesh(wiring.Component):
    """Tiles in a grid. A tick ends only when every spike has arrived, so timing changes nothing.

    Members
    -------
    i : In(stream), commands and images
    o : Out(stream), reports
    idle : Out(1), every word taken has been obeyed and answered
    """

    def __init__(self, config: MeshConfig) -> None:
        self.config = config
        super().__init__(_WORDS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        tiles = self._grid(m)
        m.submodules.reports = reports = Skid(32)
        wiring.connect(m, reports.o, wiring.flipped(self.o))
        with m.If(0):
            pass
        for tile in tiles:
            with m.Elif(tile.o.valid):
                wiring.connect(m, tile.o, reports.i)
        settled = Signal()  # a clock late
        m.d.sync += settled.eq(Cat(tile.idle for tile in tiles).all())

        command, selected = WORD(self.i.payload), Signal(len(tiles), init=1)
        ticks, period, timer = (
            Signal(spec.ARGUMENT_BITS, name=n) for n in ("ticks", "period", "timer")
        )
        paced, missed, late = Signal(), Signal(), Signal()
        m.d.comb += [tile.i.payload.eq(self.i.payload) for tile in tiles]
        due = Signal(init=1)  # the timer has run out
        with m.If(~due):
            m.d.sync += [timer.eq(timer - 1), due.eq(timer == 2)]
        with m.Else():
            m.d.sync += missed.eq(paced)  # the next tick was due in this clock

        with m.FSM():
            with m.State("command"):
                loading = Cat(tile.loading for tile in tiles).any()
                ready = Cat(tile.i.ready for tile in tiles).all()
                m.d.comb += [self.i.ready.eq(ready), self.idle.eq(ready & ~self.o.valid)]
                forward = loading | command.kind.matches(Command.LOAD, Command.SPIKE, Command.READ)
                with m.If(self.i.valid & ready & forward):
                    m.d.comb += Cat(tile.i.valid for tile in tiles).eq(selected)
                with m.Elif(self.i.valid & ready), m.Switch(command.kind):
                    with m.Case(Command.SELECT):
                        place = command.argument[: 2 * spec.COORDINATE_BITS]
                        m.d.sync += selected.eq(Cat(place == Cat(t.x, t.y) for t in tiles))
                    with m.Case(Command.PACE):
                        m.d.sync += period.eq(command.argument)
                        m.d.sync += [due.eq(1), paced.eq(0), missed.eq(0)]
                    with m.Case(Command.TICK), m.If(command.argument != 0):
                        m.d.sync += ticks.eq(command.argument)
                        m.next = "due"
            with m.State("due"):
                m.d.comb += [WORD(tile.i.payload).kind.eq(Command.TICK) for tile in tiles]
                with m.If(due):
                    m.d.comb += [tile.i.valid.eq(1) for tile in tiles]
                    m.d.sync += [ticks.eq(ticks - 1), late.eq(missed), missed.eq(0), settled.eq(0)]
                    m.d.sync += [timer.eq(period), due.eq(period[1:] == 0), paced.eq(period != 0)]
                    m.next = "tick"
            with m.State("tick"), m.If(settled):
                report = WORD(reports.i.payload)
                m.d.comb += [reports.i.valid.eq(1), report.kind.eq(Report.TICK)]
                m.d.comb += report.argument.eq(Cat(paced & due, late))
                with m.If(reports.i.ready & (ticks != 0)):
                    m.next = "due"
                with m.Elif(reports.i.ready):
                    m.next = "command"
        return m

    def _grid(self, m: Module) -> list[Tile]:
        c = self.config
        grid = {(x, y): Tile(c) for y in range(c.rows) for x in range(c.columns)}
        for (x, y), tile in grid.items():
            m.submodules[f"tile_{x}_{y}"] = tile
            m.d.comb += [tile.x.eq(x), tile.y.eq(y)]
            for side, (dx, dy, facing) in SIDES.items():
                out = getattr(tile, f"to_{side}")
                if neighbour := grid.get((x + dx, y + dy)):
                    wiring.connect(m, out, getattr(neighbour, f"from_{facing}"))
                else:
                    m.d.comb += out.ready.eq(1)  # only a faulty image sends a packet off the edge
        return list(grid.values())
