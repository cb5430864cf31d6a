"""The coupled module, with its amplitude read-out."""

from typing import Any

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.oscillator.fixed import (
    AMPLITUDE_BITS,
    AMPLITUDE_SHIFT,
    CENTRE_DRIVE,
    INPUT_BITS,
    OscillatorConfig,
)
from ..streams import fires, successor
from .switch import conducts_next, leak

_CHARGE = signed(21)  # ±13.5 V
_TOTAL = signed(24)


class Oscillator(wiring.Component):
    """The oscillators go round a ring of registers, past one integrator: a clock each a step.

    Members
    -------
    i : In(stream), α(X − Y) for each oscillator, in 11 signed bits
    o : Out(stream), the swing of the common node, in units of `config.amplitude_volts`
    idle : Out(1), every item taken has had its result sent
    """

    def __init__(self, config: OscillatorConfig) -> None:
        self.config = config
        super().__init__(
            {
                "i": In(stream.Signature(data.ArrayLayout(signed(INPUT_BITS), config.inputs))),
                "o": Out(stream.Signature(AMPLITUDE_BITS)),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, c = Module(), self.config
        steps = c.settle_steps + c.watch_steps
        inputs = Signal(INPUT_BITS * c.inputs)
        charges = [Signal(_CHARGE, name=f"charge{n}") for n in range(c.inputs)]
        metallic, turn, step = Signal(c.inputs), Signal(range(c.inputs)), Signal(range(steps))
        total, partial, low, high = (
            Signal(_TOTAL, name=name) for name in ("total", "partial", "low", "high")
        )
        running, watching = Signal(), Signal()
        across, updated, summed = Signal(_CHARGE), Signal(_CHARGE), Signal(_TOTAL)

        z = inputs[:INPUT_BITS].as_signed()
        m.d.comb += [
            across.eq(charges[0] + total.shift_right(c.coupling_shift)),
            updated.eq(charges[0] + (z + CENTRE_DRIVE) - leak(across, metallic[0])),
            summed.eq(partial + updated),
            self.idle.eq(~running & ~self.o.valid),
            self.i.ready.eq(self.idle),
            self.o.payload.eq((high - low).shift_right(AMPLITUDE_SHIFT)),
        ]
        with m.If(running):
            m.d.sync += [
                Cat(charges).eq(Cat(*charges[1:], updated)),
                metallic.eq(Cat(metallic[1:], conducts_next(across, metallic[0]))),
                inputs.eq(inputs.rotate_right(INPUT_BITS)),
                turn.eq(successor(turn, c.inputs)),
                partial.eq(summed),
            ]
            with m.If(~watching | (total < low)):
                m.d.sync += low.eq(total)
            with m.If(~watching | (total > high)):
                m.d.sync += high.eq(total)
            with m.If(step == c.settle_steps):
                m.d.sync += watching.eq(1)
            with m.If(turn == c.inputs - 1):
                m.d.sync += [total.eq(summed), partial.eq(0), step.eq(successor(step, steps))]
                with m.If(step == steps - 1):
                    m.d.sync += [running.eq(0), self.o.valid.eq(1)]
        with m.Else():
            m.d.sync += [
                *(charge.eq(start) for charge, start in zip(charges, c.start_charges, strict=True)),
                total.eq(sum(c.start_charges)),
                metallic.eq(0),
                watching.eq(0),
                inputs.eq(self.i.payload),
                running.eq(fires(self.i)),
            ]
        with m.If(fires(self.o)):
            m.d.sync += self.o.valid.eq(0)
        return m
