"""A bank of dendritic lines on one multiplier."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.dendrite import lines as spec
from ...sim.dendrite.lines import DendriteConfig
from ..arithmetic import clamp
from ..memory import ram, rom
from ..streams import fires, successor

VOLTAGE = signed(spec.VOLTAGE_BITS)
_WIDE = signed(spec.VOLTAGE_BITS + 2)  # a sum before it saturates
_CURRENT = signed(8 + spec.VOLTAGE_FRACTION)


class Dendrite(wiring.Component):
    """Steps one compartment for each symbol, in 14 clocks, from the distal end of line 0.

    Members
    -------
    load : In(stream), the words of `Lines.words`, once after a reset
    loaded : Out(1), the whole program has come; `i` waits until then
    i : In(stream), `symbol`; and `reset`, with a step's first symbol: start this step from rest
    o : Out(stream), the new `voltage`; `soma` ends a line, and `last` a step
    idle : Out(1), every symbol taken has had its voltage sent. No other is taken until then
    """

    load: In(stream.Signature(16))
    loaded: Out(1)
    i: In(stream.Signature(data.StructLayout({"symbol": signed(8), "reset": 1})))
    o: Out(stream.Signature(data.StructLayout({"voltage": VOLTAGE, "soma": 1, "last": 1})))
    idle: Out(1)

    def __init__(self, config: DendriteConfig) -> None:
        self.config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        c = self.config
        places = c.lines * c.compartments
        synapse = data.StructLayout({"rise": _CURRENT, "current": _CURRENT})
        old_synapse, new_synapse = ram(m, "synapses", synapse, places)
        old_v, new_v = ram(m, "voltages", VOLTAGE, places + 1)
        coefficients, store = ram(m, "coefficients", signed(16), 3 * places)
        log_add = rom(m, "log_add", spec.VOLTAGE_FRACTION, spec.LOG_ADD.tolist())

        is_log, excitatory = Signal(), Signal()
        last_line, rate = Signal(range(c.lines)), Signal(signed(16))
        line, compartment = Signal(range(c.lines)), Signal(range(c.compartments))
        place, entry, third = Signal(range(places + 1)), coefficients.addr, Signal(range(3))
        soma = compartment == c.compartments - 1
        last = soma & (line == last_line)
        at_rest = Signal(init=1)  # also hides what the RAMs hold before the first step
        stored_v = Mux(at_rest, Mux(is_log, spec.VOLTAGE_MIN, 0), old_v.data)
        stored = synapse(Mux(at_rest, 0, old_synapse.data.as_value()))

        # A product comes two clocks after its factors are set.
        operand = Signal(signed(spec.VOLTAGE_BITS + 1), reset_less=True)
        gain = Signal(signed(16), reset_less=True)
        full = Signal(signed(_WIDE.width + spec.GAIN_FRACTION), reset_less=True)
        fresh = Signal()
        m.d.sync += fresh.eq(0)
        with m.If(fresh):
            m.d.sync += full.eq(operand * gain)
        product = full[spec.GAIN_FRACTION :].as_signed()

        rise, current = new_synapse.data.rise, new_synapse.data.current
        v = Signal(VOLTAGE)
        new, enter, gap = (Signal(_WIDE, name=name) for name in ("new", "enter", "gap"))
        distal = Signal(_WIDE)  # from the last compartment: its outflow, or in log mode its voltage
        coefficient = Signal(signed(16))
        index = gap[spec.LOG_ADD_SHIFT :]
        m.d.comb += [port.addr.eq(place) for port in (old_synapse, new_synapse, old_v, new_v)]
        m.d.comb += [store.addr.eq(entry), store.data.eq(self.load.payload), log_add.addr.eq(index)]
        m.d.comb += new_v.data.eq(self.o.p.voltage)
        # Reads are most of the energy, so each is made only in the step that needs it.
        m.d.comb += [port.en.eq(0) for port in (old_synapse, old_v, coefficients, log_add)]
        fetched = Signal()
        m.d.sync += fetched.eq(coefficients.en)
        with m.If(fetched):
            m.d.sync += coefficient.eq(coefficients.data)

        def multiply(a: Value, b: Value) -> None:
            m.d.sync += [operand.eq(a), gain.eq(b), fresh.eq(1)]

        def move_on() -> None:
            m.d.sync += [
                place.eq(place + 1),
                compartment.eq(successor(compartment, c.compartments)),
            ]
            with m.If(soma):
                m.d.sync += [line.eq(line + 1), distal.eq(0)]
            with m.If(last):
                m.d.sync += [line.eq(0), place.eq(0), entry.eq(0)]

        with m.FSM():
            with m.State("load_mode"):
                m.d.sync += last_line.eq(self.load.payload)
                m.d.sync += Cat(excitatory, is_log).eq(self.load.payload[14:])
                with m.If(self.load.valid):
                    m.next = "load_rate"
            with m.State("load_rate"), m.If(self.load.valid):
                m.d.sync += rate.eq(self.load.payload)
                m.next = "load_coefficients"
            with m.State("load_coefficients"), m.If(self.load.valid):
                m.d.comb += store.en.eq(1)
                m.d.sync += [entry.eq(entry + 1), third.eq(successor(third, 3))]
                with m.If(third == 2):
                    move_on()
                    with m.If(last):
                        m.d.sync += self.loaded.eq(1)
                        m.next = "take"

            with m.State("take"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid):
                    m.d.comb += [old_synapse.en.eq(1), old_v.en.eq(1)]
                    symbol = Mux(excitatory & (self.i.p.symbol < 0), 0, self.i.p.symbol)
                    m.d.sync += rise.eq(symbol << spec.VOLTAGE_FRACTION)
                    m.d.sync += at_rest.eq(at_rest | (self.i.p.reset & (place == 0)))
                    m.next = 1
            # The synapse: two one-pole filters in series make the EPSP of Eq. 21.
            with _step(m, 1):
                multiply(rise - stored.rise, rate)
                m.d.sync += v.eq(stored_v)
            with _step(m, 2):
                pass
            with _step(m, 3):
                m.d.comb += coefficients.en.eq(1)
                m.d.sync += rise.eq(stored.rise + product)
            with _step(m, 4):
                multiply(rise - stored.current, rate)
                m.d.sync += entry.eq(entry + 1)
            with _step(m, 5):
                m.d.comb += old_v.addr.eq(place + ~soma)
                m.d.comb += [old_v.en.eq(~is_log & ~soma), coefficients.en.eq(1)]
                m.d.sync += entry.eq(entry + 1)
                with m.If(is_log):
                    m.d.sync += new.eq(v + coefficient)
                with m.Else():
                    m.d.sync += new.eq(v + distal)
            # The compartment: Eq. 4, or log(e^stay + e^enter) for Eq. 1.
            with _step(m, 6):
                m.d.comb += coefficients.en.eq(1)
                m.d.sync += current.eq(stored.current + product)
                multiply(v - stored_v, coefficient)
                m.d.sync += enter.eq(distal + coefficients.data)
            with _step(m, 7):
                multiply(v, coefficient)
                m.d.sync += gap.eq(new - enter)
            with _step(m, 8):
                multiply(current, coefficient)
                m.d.sync += distal.eq(Mux(is_log, v, product))
                with m.If(~is_log):
                    m.d.sync += new.eq(new - product)
                with m.Elif(gap < 0):
                    m.d.sync += [new.eq(enter), gap.eq(-gap)]
            with _step(m, 9):
                m.d.comb += log_add.en.eq(is_log)
                with m.If(~is_log):
                    m.d.sync += new.eq(new - product)
            with _step(m, 10):
                m.d.sync += new.eq(new + product)
                m.d.sync += gap.eq(Mux(is_log & (index < len(spec.LOG_ADD)), log_add.data, 0))
            with _step(m, 11):
                m.d.sync += new.eq(new + gap)
            with m.State(12):
                m.d.sync += self.o.p.voltage.eq(clamp(new, spec.VOLTAGE_MIN, -spec.VOLTAGE_MIN - 1))
                m.d.sync += [self.o.p.soma.eq(soma), self.o.p.last.eq(last), self.o.valid.eq(1)]
                m.next = "send"
            with m.State("send"), m.If(fires(self.o)):
                m.d.comb += [new_v.en.eq(1), new_synapse.en.eq(1)]
                m.d.sync += [self.o.valid.eq(0), entry.eq(entry + 1), at_rest.eq(at_rest & ~last)]
                move_on()
                m.next = "take"

        m.d.comb += [self.load.ready.eq(~self.loaded), self.idle.eq(~self.loaded | self.i.ready)]
        return m


@contextmanager
def _step(m: Module, number: int) -> Iterator[None]:
    """A state that lasts one clock."""
    with m.State(number):
        m.next = number + 1
        yield
