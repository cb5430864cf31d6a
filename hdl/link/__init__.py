"""The link between a host and a design, and the UART that carries it."""

from .core import Design, Link
from .uart import Uart

__all__ = ["Design", "Link", "Uart"]
