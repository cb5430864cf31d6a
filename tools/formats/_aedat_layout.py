"""Work out from AEDAT records where they start and how wide their addresses are.

Read the right way, time creeps forward. Read any other way, address bytes land in the time and
it leaps about. So the right layout is the one that describes the bytes in the fewest bits.
"""

from dataclasses import dataclass

import numpy as np

from ._files import FormatError

SAMPLE_BYTES = 24 << 13  # Whole records of either width.
_ODDITY_BITS = 16  # The price of a step back, or of a part of a record at the end.
_HEADER_BITS_PER_BYTE = 5
_LONGEST_USUAL_STEP = 1 << 28
_ENOUGH_TO_DOUBT_A_HEADER = 16


def record_type(address_bytes: int) -> np.dtype[np.void]:
    return np.dtype([("address", f">u{address_bytes}"), ("t", ">u4")])


@dataclass(frozen=True)
class _Reading:
    start: int
    width: int
    records: int
    bits: float
    plausible: bool


def best_layout(
    head: bytes, size: int, starts: list[int], widths: list[int], stated: int | None
) -> tuple[int, int]:
    """The offset of the records and their address width, for a file of `size` bytes.

    `stated` is the width that the header or the user gives. It holds unless the content speaks
    clearly for another of `widths`.
    """
    sample = head[: starts[0] + SAMPLE_BYTES]
    readings = [_try(sample, size, start, width) for start in starts for width in widths]
    best = min(readings, key=lambda reading: (not reading.plausible, reading.bits))
    if stated:
        given = min((r for r in readings if r.width == stated), key=lambda reading: reading.bits)
        clear = best.records >= _ENOUGH_TO_DOUBT_A_HEADER or (size - given.start) % (stated + 4)
        if given.plausible or not (best.plausible and best.records > 1 and clear):
            best = given
    elif not best.plausible:
        raise FormatError(
            "not an event file: it is not CSV or NPZ, has no AEDAT header, and its time does not "
            "run forward with 2- or 4-byte addresses (--address-bytes reads it all the same)"
        )
    return best.start, best.width


def _try(sample: bytes, size: int, start: int, width: int) -> _Reading:
    count, unread = divmod(len(sample) - start, width + 4)
    records = np.frombuffer(sample, record_type(width), count, start)
    stamps = records["t"].astype(np.uint32)
    steps = np.diff(stamps).view(np.int32).astype(np.int64)  # Modulo 2**32: a wrap is no leap.
    backward = int(np.count_nonzero(steps < 0))
    cut = (size - start) % (width + 4) != 0

    numbers = np.concatenate([records["address"], stamps[:1], np.abs(steps)])
    bits = float(np.log2(numbers + 1.0).sum()) + _ODDITY_BITS * (backward + cut)
    bits += 8 * unread + _HEADER_BITS_PER_BYTE * start

    if count < 2:
        plausible = count == 1 and not cut and records["address"][0] < 1 << 16
    else:
        # The wrong width steps back at least once in four records, and noise once in two.
        forward = backward <= max(1, len(steps) // 5)
        usual_step = np.sort(np.abs(steps))[(len(steps) - 1) // 2]
        plausible = forward and usual_step < _LONGEST_USUAL_STEP and bool(numbers.any())
    return _Reading(start, width, count, bits, bool(plausible))
