"""Frames to bytes and back."""

import struct
from binascii import crc_hqx
from typing import NamedTuple

from .config import ESCAPE, FLAG, FLIP, HEADER_BYTES

_HEADER = struct.Struct("<BHHH")
_FLAG, _ESCAPE = bytes([FLAG]), bytes([ESCAPE])
_ESCAPED_FLAG, _ESCAPED_ESCAPE = bytes([ESCAPE, FLAG ^ FLIP]), bytes([ESCAPE, ESCAPE ^ FLIP])
_LONGEST = 1 << 16  # a longer run with no flag is garbage, and is not kept


class Frame(NamedTuple):
    """`seq`, `ack` and `limit` are places in the two byte streams, modulo 65,536."""

    kind: int
    seq: int = 0  # of this frame's first byte
    ack: int = 0  # of the next byte expected from the other side
    limit: int = 0  # before which the other side must stop
    payload: bytes = b""

    def encode(self) -> bytes:
        body = _HEADER.pack(self.kind, *(n & 0xFFFF for n in self[1:4])) + self.payload
        body += _crc(body)
        return _FLAG + body.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_FLAG, _ESCAPED_FLAG) + _FLAG


class FrameParser:
    """Finds the sound frames in bytes that come in pieces of any size.

    Attributes
    ----------
    rejected : how many runs of bytes between flags were not a sound frame
    """

    def __init__(self) -> None:
        self.rejected = 0
        self._rest = b""

    def __call__(self, data: bytes) -> list[Frame]:
        *runs, rest = (self._rest + data).split(_FLAG)
        self._rest = rest[:_LONGEST]
        frames = []
        for run in filter(None, runs):
            body = run.replace(_ESCAPED_FLAG, _FLAG).replace(_ESCAPED_ESCAPE, _ESCAPE)
            if len(body) >= HEADER_BYTES + 2 and body[-2:] == _crc(body[:-2]):
                kind, seq, ack, limit = _HEADER.unpack_from(body)
                frames.append(Frame(kind, seq, ack, limit, body[HEADER_BYTES:-2]))
            else:
                self.rejected += 1
        return frames


def _crc(body: bytes) -> bytes:
    """CRC-16/GENIBUS. Were it not inverted, a zero byte added after it would pass."""
    return (crc_hqx(body, 0xFFFF) ^ 0xFFFF).to_bytes(2, "big")


def uart_levels(data: bytes) -> list[int]:
    """The line's level in each bit time while a UART sends `data`."""
    return [level for byte in data for level in (0, *(byte >> n & 1 for n in range(8)), 1)]
