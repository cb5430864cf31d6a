"""The engine of the `filter` design."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.deviation.filter import HEADER, HEADER_BYTES, PIXELS_A_WORD, FilterConfig
from ..fifo import Skid
from ..streams import fires, has_room, successor
from .core import Deviation
from .window import Window

_HEADER = data.StructLayout(
    {name: bits if count == 1 else data.ArrayLayout(bits, count) for name, bits, count in HEADER}
)


class Filter(wiring.Component):
    """Takes a header and an image, a byte a clock, and gives the filtered image. Then the next.

    ::

        gain ─ two levels ─┬─ window ─┬─ deviation ─ threshold ─ words
                           └─ R, G, B ┘

    Members
    -------
    i : In(stream), a header, and then the image's bytes
    o : Out(stream), eight pixels, the first lowest; an image's last word is filled with zeros
    idle : Out(1), it waits for a byte, and has given every word that it can
    """

    i: In(stream.Signature(8))
    o: Out(stream.Signature(8 * PIXELS_A_WORD))
    idle: Out(1)

    def __init__(self, config: FilterConfig) -> None:
        self.config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.pixels = pixels = Skid(8)
        m.submodules.window = window = Window(self.config.window)
        m.submodules.deviation = core = Deviation(self.config.deviation)
        m.submodules.results = results = Skid(8)
        h, scaled, scaled_valid = Signal(_HEADER, reset_less=True), Signal(17), Signal()
        count, channel = Signal(range(HEADER_BYTES)), Signal(range(3))
        x, y, gathered = (
            Signal.like(h.last_column),
            Signal.like(h.last_row),
            Signal(range(PIXELS_A_WORD)),
        )

        pixel, taking, padding = scaled[8:16], Signal(), Signal()
        m.d.comb += pixels.i.payload.eq(Mux(h.two_level, (pixel >= h.level).replicate(8), pixel))
        m.d.comb += pixels.i.valid.eq(scaled_valid)
        with m.If(pixels.i.ready):
            m.d.sync += scaled_valid.eq(taking & self.i.valid)
            m.d.sync += scaled.eq(self.i.payload * h.gains[channel])

        rgb, rgb_valid, parts = Signal(24), Signal(), Signal(range(3))
        m.d.comb += [
            window.last_column.eq(h.last_column),
            window.last_row.eq(h.last_row),
            window.i.payload.eq(pixels.o.payload),
            window.i.valid.eq(pixels.o.valid & ~h.colour),
            pixels.o.ready.eq(Mux(h.colour, core.i.ready, window.i.ready)),
            window.o.ready.eq(core.i.ready),
            core.i.p.x.eq(window.o.p.pixels),
            Cat(core.i.p.y, core.i.p.alpha, core.i.p.mask).eq(Cat(h.y, h.alpha, h.mask)),
            core.i.valid.eq(window.o.valid | rgb_valid),
            core.threshold.eq(h.threshold),
        ]
        with m.If(h.colour):
            m.d.comb += core.i.p.x.as_value()[:24].eq(rgb)
            with m.If(core.i.ready):
                m.d.sync += rgb_valid.eq(pixels.o.valid & (parts == 2))
            with m.If(fires(pixels.o)):
                m.d.sync += [rgb.eq(Cat(rgb[8:], pixels.o.payload)), parts.eq(successor(parts, 3))]

        found = core.o.payload
        bright = Mux(h.thresholded, found.above, found.deviation[8:].any())
        shown = Mux(bright, 255, Mux(h.thresholded, 0, found.deviation[:8]))
        m.d.comb += results.i.payload.eq(shown ^ h.invert.replicate(8))
        m.d.comb += [results.i.valid.eq(core.o.valid), core.o.ready.eq(results.i.ready)]
        gathering, completes = Signal(len(self.o.payload) - 8), gathered == PIXELS_A_WORD - 1
        m.d.comb += results.o.ready.eq(~completes | has_room(self.o))
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(results.o.ready & (results.o.valid | (padding & (gathered != 0)))):
            word = Cat(gathering, Mux(padding, 0, results.o.payload))
            m.d.sync += [gathering.eq(word[8:]), gathered.eq(gathered + 1)]
            with m.If(completes):
                m.d.sync += [self.o.payload.eq(word), self.o.valid.eq(1)]

        busy = Cat(
            scaled_valid, pixels.o.valid, ~window.idle, rgb_valid, ~core.idle, results.o.valid
        )
        with m.FSM():
            with m.State("header"):
                m.d.comb += [self.i.ready.eq(1), self.idle.eq(~self.o.valid)]
                with m.If(self.i.valid):
                    m.d.sync += h.eq(Cat(h.as_value()[8:], self.i.payload))
                    m.d.sync += count.eq(successor(count, HEADER_BYTES))
                    with m.If(count == HEADER_BYTES - 1):
                        m.next = "image"
            with m.State("image"):
                m.d.comb += [taking.eq(1), self.i.ready.eq(pixels.i.ready)]
                m.d.comb += self.idle.eq(~busy.any() & ~self.o.valid)
                with m.If(fires(self.i) & h.colour & (channel != 2)):
                    m.d.sync += channel.eq(channel + 1)
                with m.Elif(fires(self.i)):
                    m.d.sync += [channel.eq(0), x.eq(x + 1)]
                    with m.If(x == h.last_column):
                        m.d.sync += [x.eq(0), y.eq(y + 1)]
                        with m.If(y == h.last_row):
                            m.next = "drain"
            with m.State("drain"), m.If(~busy.any()):
                m.d.sync += y.eq(0)
                m.next = "pad"
            with m.State("pad"):
                m.d.comb += padding.eq(1)
                with m.If(gathered == 0):
                    m.next = "header"
        return m
