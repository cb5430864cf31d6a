"""Address events: configs and golden models of the arbiter, its ports and the time-stamper."""

from .arbiter import ArbiterModel, decode_addresses
from .config import ArrayConfig, PortConfig, TimestamperConfig
from .monitor import MonitorConfig
from .timestamper import RecordDecoder, stamp_records

__all__ = [
    "ArbiterModel",
    "ArrayConfig",
    "MonitorConfig",
    "PortConfig",
    "RecordDecoder",
    "TimestamperConfig",
    "decode_addresses",
    "stamp_records",
]
