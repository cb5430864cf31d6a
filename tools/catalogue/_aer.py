"""Address events: the arbiter, the ports and the time-stamper."""

from ...hdl.aer import Arbiter, Decoder, Receiver, Sender, Timestamper
from ...sim.aer import ArrayConfig, PortConfig, TimestamperConfig
from ..workloads._aer import aer_arbiter, aer_decoder, aer_receiver, aer_sender
from ..workloads._stamping import aer_timestamper
from ._core import Core

_PORT_SWEEP = ({"address_bits": 16, "active_low": True, "sync_stages": 3},)

ENTRIES: tuple[Core, ...] = (
    Core(
        name="aer-arbiter",
        summary="Row and column arbiter trees: spikes in an array to addresses",
        config=ArrayConfig,
        component=Arbiter,
        bench="spikeloom.tb.aer.arbiter",
        workload=aer_arbiter,
        sweep=({"rows": 1, "columns": 1}, {"rows": 3, "columns": 16}, {"rows": 8, "columns": 1}),
    ),
    Core(
        name="aer-decoder",
        summary="Addresses back to spikes",
        config=ArrayConfig,
        component=Decoder,
        bench="spikeloom.tb.aer.decoder",
        workload=aer_decoder,
        sweep=({"rows": 4, "columns": 4},),
    ),
    Core(
        name="aer-sender",
        summary="A stream of addresses onto a four-phase bus",
        config=PortConfig,
        component=Sender,
        bench="spikeloom.tb.aer.sender",
        workload=aer_sender,
        sweep=_PORT_SWEEP,
    ),
    Core(
        name="aer-receiver",
        summary="A four-phase bus into a stream of addresses",
        config=PortConfig,
        component=Receiver,
        bench="spikeloom.tb.aer.receiver",
        workload=aer_receiver,
        sweep=_PORT_SWEEP,
    ),
    Core(
        name="aer-timestamper",
        summary="Stamps and buffers events, and marks wraps and losses",
        config=TimestamperConfig,
        component=Timestamper,
        bench="spikeloom.tb.aer.timestamper",
        workload=aer_timestamper,
        sweep=(
            {"address_bits": 16, "tick_us": 1, "step_hz": 1_000_000, "buffer_bytes": 400},
            {"address_bits": 2, "stamp_bits": 4, "step_hz": 70_000, "buffer_bytes": 128},
            {"step_hz": 16_000, "buffer_bytes": 256, "lossless": True},
        ),
    ),
)
