"""The link to the host."""

from ...hdl.link import Link, Uart
from ...sim.link import LinkConfig, UartConfig
from ..workloads._link import link, uart
from ._core import Core

ENTRIES: tuple[Core, ...] = (
    Core(
        name="link",
        summary="Framed words with a CRC and flow control, over a byte pipe",
        config=LinkConfig,
        component=Link,
        bench="spikeloom.tb.link.core",
        workload=link,
        sweep=(
            {"down_bytes": 1, "up_bytes": 1, "inbox_bytes": 64},
            {"down_bytes": 8, "up_bytes": 5, "inbox_bytes": 256},
        ),
    ),
    Core(
        name="uart",
        summary="The serial port that carries the link on a board",
        config=UartConfig,
        component=Uart,
        bench="spikeloom.tb.link.uart",
        workload=uart,
        sweep=({"divisor": 21},),
    ),
)
