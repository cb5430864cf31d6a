"""The two-dimensional arbiter, and the decoder that undoes it."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...sim.aer.config import ArrayConfig
from ..arithmetic import total
from ..streams import has_room
from .tree import arbitrate, encode


class Arbiter(wiring.Component):
    """Turns spikes anywhere in an array into a stream of addresses.

    The row tree acknowledges a row, whose waiting spikes move to the column latches; the column
    tree then sends one a clock. A row of k spikes takes k + 1 clocks. A spike is sent once,
    unless its unit already has one waiting in the array: then it is counted in `merged`.

    Members
    -------
    spikes : In(units), a unit's bit is high for one clock for each spike
    hold : In(1), acknowledge no new row, so that spikes gather. Tie it low if unused
    o : Out(stream), addresses
    merged : Out(32), counts spikes that joined one already waiting, two clocks late; it wraps
    idle : Out(1), every spike of an earlier clock has left
    """

    def __init__(self, config: ArrayConfig) -> None:
        self.config = config
        super().__init__(
            {
                "spikes": In(config.units),
                "hold": In(1),
                "o": Out(stream.Signature(config.address_bits)),
                "merged": Out(32),
                "idle": Out(1),
            }
        )
        # The proofs in tb/aer/proof.py look at these.
        self._row_acknowledges = Signal(config.rows, name="row_acknowledges")
        self._column_acknowledges = Signal(config.columns, name="column_acknowledges")
        self._transfer = Signal(name="transfer")
        self._waiting = [Signal(config.columns, name=f"waiting{r}") for r in range(config.rows)]
        self._row_latch = Signal(config.rows, name="row_latch")
        self._column_latch = Signal(config.columns, name="column_latch")
        self._row_address = Signal(config.address_bits, name="row_address")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rows, columns = self.config.rows, self.config.columns
        waiting, row_latch, column_latch = self._waiting, self._row_latch, self._column_latch

        row_requests, row_chosen, columns_busy = Signal(rows), Signal(), Signal()
        m.d.comb += row_requests.eq(Cat(row.any() for row in waiting))
        m.d.comb += columns_busy.eq(column_latch.any())
        choose = ~row_chosen & ~self.hold
        row_acknowledges = self._row_acknowledges
        m.d.comb += row_acknowledges.eq(arbitrate(m, "row", row_requests, choose))
        with m.If(choose):
            m.d.sync += [row_latch.eq(row_acknowledges), row_chosen.eq(row_requests.any())]

        column_acknowledges = self._column_acknowledges
        m.d.comb += column_acknowledges.eq(arbitrate(m, "column", column_latch, has_room(self.o)))
        with m.If(has_room(self.o)):
            m.d.sync += [
                column_latch.eq(column_latch & ~column_acknowledges),
                self.o.valid.eq(columns_busy),
                self.o.payload.eq(self._row_address + encode(column_acknowledges, range(columns))),
            ]

        transfer = self._transfer
        m.d.comb += transfer.eq(row_chosen & ~columns_busy)
        with m.If(transfer):
            requests = [
                Cat(row[c] & row_latch[r] for r, row in enumerate(waiting)).any()
                for c in range(columns)
            ]
            m.d.sync += [
                column_latch.eq(Cat(requests)),
                self._row_address.eq(encode(row_latch, range(0, rows * columns, columns))),
                row_chosen.eq(0),
            ]

        merges = [Signal(range(columns + 1), name=f"merges{r}") for r in range(rows)]
        for r, row in enumerate(waiting):
            spikes = self.spikes.word_select(r, columns)
            staying = Signal(columns, name=f"staying{r}")
            m.d.comb += staying.eq(Mux(transfer & row_latch[r], 0, row))
            m.d.sync += [row.eq(staying | spikes), merges[r].eq(total(list(staying & spikes)))]
        m.d.sync += self.merged.eq(self.merged + total(merges))

        m.d.comb += self.idle.eq(~row_requests.any() & ~columns_busy & ~self.o.valid)
        return m


class Decoder(wiring.Component):
    """Turns each address into a spike, one clock long, in the next clock. It is always ready.

    Members
    -------
    i : In(stream), addresses
    spikes : Out(units), a bit for each unit
    stray : Out(1), in place of a spike, if the address is beyond the array
    """

    def __init__(self, config: ArrayConfig) -> None:
        self.config = config
        super().__init__(
            {
                "i": In(stream.Signature(config.address_bits)),
                "spikes": Out(config.units),
                "stray": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += self.i.ready.eq(1)
        m.d.sync += [
            self.spikes.eq(self.i.valid << self.i.payload),
            self.stray.eq(self.i.valid & (self.i.payload >= Const(self.config.units))),
        ]
        return m
