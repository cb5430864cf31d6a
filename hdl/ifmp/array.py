"""The array of IFMP units, time-multiplexed: every encoder and neuron is a row of its memories."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.ifmp.array import COUNT_BITS, MAX_FAN_IN, IfmpArrayConfig
from ...sim.ifmp.commands import ARGUMENT_BITS, BIAS_BITS, INDEX_BITS, Command, Kind
from ...sim.ifmp.pulses import RATE_FRACTION, RATE_ONE
from ..arithmetic import xorshift32
from ..memory import ram
from ..streams import blank

_NEURON = data.StructLayout({"bias": signed(BIAS_BITS), "kind": 2})
_STAGES = 4


class IfmpArray(wiring.Component):
    """Updates a neuron a clock. A tick takes 5 clocks more than there are neurons in use.

    Parameters
    ----------
    blanks : `o` is zero while it is not valid, and so never unknown; a design spares those gates

    Members
    -------
    i : In(stream), commands
    o : Out(stream), a count for each READ
    idle : Out(1), every command taken has been obeyed and answered
    """

    i: In(stream.Signature(32))
    o: Out(stream.Signature(COUNT_BITS))
    idle: Out(1)

    def __init__(self, config: IfmpArrayConfig, *, blanks: bool = True) -> None:
        self.config, self._blanks = config, blanks
        super().__init__()
        self._valid = Signal(_STAGES + 1, name="valid")
        self._rows = [Signal(range(config.neurons), name=f"row{n}") for n in range(_STAGES + 1)]
        self._bank = Signal(name="bank")  # of the pulses of the last tick
        self._at_rest = Signal(init=1, name="at_rest")  # hides the state of earlier evaluations
        self._zeroing = Signal(name="zeroing")
        self._random = Signal(32, init=1, name="random")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rows, valid = self._rows, self._valid
        m.d.sync += [valid[1:].eq(valid), Cat(rows[1:]).eq(Cat(rows))]
        argument, command = self.i.payload[:ARGUMENT_BITS], self.i.payload[ARGUMENT_BITS:]
        stores = self._update(m, argument)
        row, last, ticks = rows[0], Signal.like(rows[0]), Signal(COUNT_BITS)

        with m.FSM():
            with m.State("command"):
                m.d.comb += [self.i.ready.eq(1), self.idle.eq(1)]
                with m.If(self.i.valid), m.Switch(command):
                    with m.Case(Command.SEEK):
                        m.d.sync += row.eq(argument)
                    with m.Case(Command.TAP):
                        m.d.comb += stores[:3].eq(1 << argument[INDEX_BITS + 2 :][:2])
                    with m.Case(Command.NEURON):
                        m.d.comb += stores[3].eq(1)
                        m.d.sync += row.eq(row + 1)
                    with m.Case(Command.SIZE):
                        m.d.sync += last.eq(argument)
                    with m.Case(Command.SEED):
                        m.d.sync += self._random.eq(argument)
                    with m.Case(Command.SETTLE, Command.COUNT):
                        m.d.sync += [ticks.eq(argument), self._zeroing.eq(1)]
                        m.d.sync += self._at_rest.eq(self._at_rest | (command == Command.SETTLE))
                        m.next = "tick"
                    with m.Case(Command.READ):
                        m.next = "fetch"
            with m.State("tick"):
                m.d.sync += [row.eq(0), ticks.eq(ticks - 1)]
                m.next = "command"
                with m.If(ticks != 0):
                    m.d.sync += valid[0].eq(1)
                    m.next = "scan"
            with m.State("scan"):
                m.d.sync += row.eq(row + 1)
                with m.If(row == last):
                    m.d.sync += valid[0].eq(0)
                with m.If(~valid[:-1].any()):
                    m.d.sync += [
                        self._bank.eq(~self._bank),
                        self._at_rest.eq(0),
                        self._zeroing.eq(0),
                    ]
                    m.next = "tick"
            with m.State("fetch"):
                m.next = "show"
            with m.State("show"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "command"
        if self._blanks:
            blank(m, self.o)
        return m

    def _update(self, m: Module, argument: Value) -> Value:
        """The pipeline: wiring, pulses, current, integrate, store. Gives the four load strobes."""
        rows, valid, depth = self._rows, self._valid, self.config.neurons
        shape = signed(self.config.membrane_bits + RATE_FRACTION)

        def memory(name: str, width: Any, reads: int, writes: int) -> tuple[Any, Any]:
            read, write = ram(m, name, width, depth)
            m.d.comb += [read.addr.eq(rows[reads]), write.addr.eq(rows[writes])]
            m.d.comb += read.en.eq(~self.idle if name == "counts" else valid[reads])
            return read, write

        neurons, new_neuron = memory("neurons", _NEURON, 0, 0)
        membranes, new_membrane = memory("membranes", shape, 1, 4)
        counts, new_count = memory("counts", COUNT_BITS, 1, 3)
        m.d.comb += [new_neuron.data.eq(argument), self.o.payload.eq(counts.data)]
        neuron, kind = Signal(_NEURON), Signal(2)
        m.d.sync += [neuron.eq(neurons.data), kind.eq(neuron.kind)]

        # Each tap has its own copy of the pulses. Bit 0 is the pulse; bit 1, whether it was ready.
        shown, stores, heard, states = Signal(2), [], [], []
        for n in range(3):
            taps, new_tap = memory(f"taps{n}", len(rows[0]) + 2, 0, 0)
            pulses, new_pulse = ram(m, f"pulses{n}", 2, 2 * depth)
            on, minus = Signal(name=f"on{n}"), Signal(name=f"minus{n}")
            m.d.sync += Cat(on, minus).eq(taps.data[-2:])
            m.d.comb += [
                new_tap.data.eq(Cat(argument[: len(rows[0])], argument[INDEX_BITS:])),
                pulses.addr.eq(Cat(self._bank, taps.data[:-2])),
                pulses.en.eq(valid[1]),
                new_pulse.addr.eq(Cat(~self._bank, rows[4])),
                new_pulse.data.eq(shown),
                new_pulse.en.eq(valid[4]),
            ]
            states.append(Mux(self._at_rest | ~on, 0, pulses.data))
            heard.append(Cat(states[-1][0], states[-1][0] & minus).as_signed())
            stores.append(new_tap.en)

        old = Mux(self._at_rest, -RATE_ONE, membranes.data)[: shape.width].as_signed()
        z, z_ready = states[0]
        is_input, is_output = neuron.kind == Kind.INPUT, neuron.kind == Kind.OUTPUT
        fired = Mux(is_output, z, (old >= 0) & ~(is_input & z_ready))
        margins = Signal(range(MAX_FAN_IN + 1))  # Σ T of the unit so far
        whole, part = Signal(signed(len(margins) + 1)), Signal(signed(BIAS_BITS))
        v, pulse, count = Signal(shape), Signal(), Signal(COUNT_BITS)
        with m.If(valid[2]):
            taken = Mux(is_input, heard[0] + heard[1] + heard[2], 0) - fired
            m.d.sync += [whole.eq(Mux(is_output, margins, taken)), part.eq(neuron.bias), v.eq(old)]
            m.d.sync += [pulse.eq(fired), count.eq(Mux(self._zeroing, 0, counts.data))]
            m.d.sync += margins.eq(Mux(is_input, margins + fired, 0))

        following = (v + (part + (whole << RATE_FRACTION)))[: shape.width + 2]
        new, ends_unit = new_membrane.data, Signal()
        m.d.comb += [new_count.data.eq(count + pulse), new_count.en.eq(valid[3])]
        with m.If(valid[3]):
            m.d.sync += [new.eq(Mux(following[-3:].matches(0, 7), following, v))]
            m.d.sync += ends_unit.eq(kind == Kind.OUTPUT)
            with m.If(kind == Kind.BERNOULLI):
                m.d.sync += new.eq(Mux(self._random[-RATE_FRACTION:] < part, 0, -RATE_ONE))
                m.d.sync += self._random.eq(xorshift32(self._random))

        ready, was_input, any_ready = new >= 0, Signal(), Signal()
        m.d.sync += was_input.eq(kind == Kind.INPUT)
        m.d.comb += [
            shown.eq(Cat(ready & (any_ready | ~ends_unit), ready)),
            new_membrane.en.eq(valid[4]),
        ]
        with m.If(valid[4]):
            m.d.sync += any_ready.eq(was_input & (any_ready | ready))
        return Cat(*stores, new_neuron.en)
