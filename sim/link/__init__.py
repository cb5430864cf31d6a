"""The link between a host and a design: its config, its frames and the host's protocol."""

from .config import LinkConfig, UartConfig
from .host import LinkHost

__all__ = [
    "LinkConfig",
    "LinkHost",
    "UartConfig",
]
