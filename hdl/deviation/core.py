"""The deviation pipeline."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.deviation import DeviationConfig
from ..arithmetic import total
from ..pipeline import Pipeline, pipelined
from ..streams import fires, has_room
from .squares import Term, add_pairs, square_terms, value_of


class Deviation(wiring.Component):
    """A result a clock, `stages` clocks after its input. With z = α(x − y) over n inputs, it is

        ⌊ ⌊√(n·Σz² − (Σz)²)⌋ / n ⌋,   or, for the absolute deviation,   ⌊ Σ|n·z − Σz| / n² ⌋

    Members
    -------
    i : In(stream), `x`, `y` and `alpha`, element 0 lowest; and `mask`, if masked
    o : Out(stream), `deviation`; and `above`, if thresholded: deviation > threshold
    threshold : In, if thresholded: read as a result enters the last stage
    idle : Out(1), every stage is empty
    """

    def __init__(self, config: DeviationConfig) -> None:
        self.config = c = config
        widths = {"x": c.bits, "y": c.bits, "alpha": c.alpha_bits}
        given: dict[str, Any] = {
            name: data.ArrayLayout(bits, c.inputs) for name, bits in widths.items()
        }
        result = {"deviation": c.largest.bit_length()}
        members = {"threshold": In(result["deviation"])} if c.thresholded else {}
        given |= {"mask": c.inputs} if c.masked else {}
        result |= {"above": 1} if c.thresholded else {}
        streams = {
            "i": In(stream.Signature(data.StructLayout(given))),
            "o": Out(stream.Signature(data.StructLayout(result))),
        }
        super().__init__(members | streams | {"idle": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        run, held = has_room(self.o), Signal(range(self.config.stages + 1))
        result, valid = pipelined(m, self._datapath, self.config.stages, self.i.valid, run)
        m.d.comb += [self.o.payload.eq(Cat(result)), self.o.valid.eq(valid), self.i.ready.eq(run)]
        m.d.sync += held.eq(held + fires(self.i) - fires(self.o))
        m.d.comb += self.idle.eq(held == 0)
        return m

    def _datapath(self, p: Pipeline) -> list[Value]:
        c, given = self.config, self.i.payload
        used = list(given.mask) if c.masked else [1] * c.inputs
        differences = [x - y for x, y in zip(given.x, given.y, strict=True)]
        alpha = [Mux(u, a, 0) if c.masked else a for a, u in zip(given.alpha, used, strict=True)]
        differences, alpha, used = p.level(1, [differences, alpha, used])

        z_bits = c.largest.bit_length() + 1
        z = [_times(d, a)[:z_bits].as_signed() for d, a in zip(differences, alpha, strict=True)]
        n = total(used)[: c.inputs.bit_length()] if c.masked else c.inputs
        z, n, used = p.level(1.25, [z, n, used if c.absolute else []])

        dividend, divisor = self._absolute(p, z, n, used) if c.absolute else self._standard(p, z, n)
        quotient = _divide(p, dividend, divisor, z_bits - 1)
        return p.level(1, [quotient, quotient > self.threshold]) if c.thresholded else [quotient]

    def _sum_terms(self, z: list[Value]) -> tuple[list[Term], int, int]:
        """Σz as unsigned terms and a constant, and the width of its signed value."""
        top = 1 << (len(z[0]) - 1)
        terms = [[Cat(each[:-1], ~each[-1]), 0, top + self.config.largest] for each in z]
        return terms, -top * len(z), (len(z) * self.config.largest).bit_length() + 1

    def _standard(self, p: Pipeline, z: list[Value], n: Any) -> tuple[Value, Any]:
        c = self.config
        squares = [square_terms(each) for each in z]
        # Rows of one shape are added first, so the adders stay narrow.
        rows = [[terms[row] for terms, _ in squares] for row in range(len(squares[0][0]))]
        parts, offset, sum_bits = self._sum_terms(z)
        rows, parts, n = p.level(1, [rows, add_pairs(parts), n])
        while len(parts) > 1 or len(rows[0]) > 1:
            rows, parts, n = p.level(1, [[add_pairs(row) for row in rows], add_pairs(parts), n])

        q_terms, s = [row[0] for row in rows], value_of(parts, offset, sum_bits).as_signed()
        q_terms, s, n = p.level(1.25, [add_pairs(q_terms), s, n])
        s_terms, s_constant = square_terms(s)
        q_terms, s_terms, n = p.level(1.25, [add_pairs(q_terms), s_terms, n])
        while len(q_terms) > 1:
            q_terms, s_terms, n = p.level(1.25, [add_pairs(q_terms), add_pairs(s_terms), n])
        q_bits, bits = (
            (c.inputs * c.largest**2).bit_length(),
            ((c.inputs * c.largest) ** 2).bit_length(),
        )
        q = value_of(q_terms, c.inputs * squares[0][1], q_bits)
        q, s_terms, n = p.level(1.25, [q, add_pairs(s_terms), n])
        while len(s_terms) > 2:
            q, s_terms, n = p.level(1.25, [q, add_pairs(s_terms), n])
        nq, s_terms, n = p.level(
            2 if c.masked else 1.25, [_times(q, n)[:bits], add_pairs(s_terms), n]
        )
        radicand, n = p.level(1.5, [(nq - value_of(s_terms, s_constant, bits))[:bits], n])
        return _root(p, radicand, n)

    def _absolute(self, p: Pipeline, z: list[Value], n: Any, used: list[Any]) -> tuple[Value, Any]:
        parts, offset, bits = self._sum_terms(z)
        while len(parts) > 1:
            z, parts, n, used = p.level(1, [z, add_pairs(parts), n, used])
        scaled = [_times(each, n)[:bits].as_signed() for each in z]
        s = value_of(parts, offset, bits).as_signed()
        scaled, s, divisor, used = p.level(2, [scaled, s, n * n, used])
        gaps, divisor, used = p.level(1, [[each - s for each in scaled], divisor, used])
        largest = 2 * self.config.inputs * self.config.largest
        terms = [[Mux(u, abs(gap), 0), 0, largest] for gap, u in zip(gaps, used, strict=True)]
        terms, divisor = p.level(1, [terms, divisor])
        while len(terms) > 1:
            terms, divisor = p.level(1, [add_pairs(terms), divisor])
        return terms[0][0], divisor


def _times(value: Value, factor: Value | int) -> Value:
    """By shifts and adds: the factor has only a few bits."""
    if isinstance(factor, int):
        rows = [value << bit for bit in range(factor.bit_length()) if factor >> bit & 1]
    else:
        rows = [Mux(on, value, Const(0, value.shape())) << bit for bit, on in enumerate(factor)]
    return total(rows)


def _root(p: Pipeline, radicand: Value, carried: Any) -> tuple[Value, Any]:
    """The floor of the square root, a bit a level."""
    root = remainder = Cat()
    while len(radicand):
        keep = (len(radicand) - 1) // 2 * 2
        radicand, partial = radicand[:keep], Cat(radicand[keep:], remainder)
        trial = partial - Cat(Const(1, 2), root)
        root, remainder = Cat(trial >= 0, root), Mux(trial >= 0, trial, partial)[: len(root) + 2]
        values = [radicand, root, remainder if keep else Cat(), carried]
        radicand, root, remainder, carried = p.level(0.75 + len(root) / 20, values)
    return root, carried


def _divide(p: Pipeline, dividend: Value, divisor: Value | int, bits: int) -> Value:
    """A quotient that is known to fit `bits`, a bit a level. Nothing over nothing is 0."""
    if not isinstance(divisor, int):
        divisor = divisor | (divisor == 0)
    width = len(Value.cast(divisor))
    dividend, remainder, quotient = dividend[:bits], dividend[bits:][:width], Cat()
    while len(dividend):
        dividend, partial = dividend[:-1], Cat(dividend[-1], remainder)
        trial = partial - divisor
        values = [
            dividend,
            Cat(trial >= 0, quotient),
            Mux(trial >= 0, trial, partial)[:width],
            divisor,
        ]
        dividend, quotient, remainder, divisor = p.level(
            0.5 if isinstance(divisor, int) else 0.9, values
        )
    return quotient
