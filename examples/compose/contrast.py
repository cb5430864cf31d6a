"""Two cores in a design of your own: `python contrast.py` simulates it, and writes contrast.v.

`Window` gives each pixel's nine neighbours, and `Deviation` their standard deviation. Only Amaranth
is used to join, simulate and export them.
"""

from pathlib import Path
from typing import Any

import numpy as np
from amaranth import Module
from amaranth.back import verilog
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext
from numpy.typing import NDArray

from spikeloom.hdl.deviation import Deviation, Window
from spikeloom.sim.deviation import DeviationConfig, WindowConfig, deviation, windows

HEIGHT, WIDTH = 6, 8
WINDOW, DEVIATION = WindowConfig(max_width=WIDTH), DeviationConfig(alpha_bits=1)


class Contrast(wiring.Component):
    """Pixels in, by rows; the local contrast at each of them out."""

    i: In(stream.Signature(8))
    o: Out(stream.Signature(8))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.window = window = Window(WINDOW)
        m.submodules.spread = spread = Deviation(DEVIATION)
        m.d.comb += [window.last_column.eq(WIDTH - 1), window.last_row.eq(HEIGHT - 1)]

        # Streams with the same payload connect as they are.
        wiring.connect(m, wiring.flipped(self.i), window.i)

        # Where payloads differ, pass on the handshake and choose the fields.
        m.d.comb += [
            spread.i.valid.eq(window.o.valid),
            window.o.ready.eq(spread.i.ready),
            spread.i.payload.x.eq(window.o.payload.pixels),
            *(alpha.eq(1) for alpha in spread.i.payload.alpha),
        ]
        m.d.comb += [
            self.o.valid.eq(spread.o.valid),
            spread.o.ready.eq(self.o.ready),
            self.o.payload.eq(spread.o.payload.deviation),
        ]
        return m


def model(image: NDArray[np.int64]) -> NDArray[np.int64]:
    """The cores' models compose as the cores do."""
    return deviation(DEVIATION, windows(image), y=0, alpha=1)


def simulate(image: NDArray[np.int64]) -> list[int]:
    design, results = Contrast(), []

    async def send(context: SimulatorContext) -> None:
        context.set(design.i.valid, 1)
        for pixel in image.ravel().tolist():
            context.set(design.i.payload, pixel)
            await context.tick().until(design.i.ready)
        context.set(design.i.valid, 0)

    async def receive(context: SimulatorContext) -> None:
        for clock in range(5 * image.size):
            ready = clock % 3 > 0  # stall in every third clock
            context.set(design.o.ready, ready)
            *_, valid, payload = await context.tick().sample(design.o.valid, design.o.payload)
            if valid and ready:
                results.append(payload)

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(send, background=True)
    simulator.add_testbench(receive)
    simulator.run()
    return results


if __name__ == "__main__":
    image = np.random.default_rng(0).integers(0, 256, (HEIGHT, WIDTH))
    if simulate(image) != model(image).ravel().tolist():
        raise SystemExit("FAIL: the design differs from its model")
    Path("contrast.v").write_text(verilog.convert(Contrast(), name="contrast", emit_src=False))
    print(f"PASS: {image.size} pixels equal the model's; wrote contrast.v")
