"""Events from delimited text, as programs and spreadsheets save it."""

import csv
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._codec import Decoded
from ._columns import decode_columns
from ._csv_layout import COMMENT, NUMBER, Layout, find_layout, plain_integers, split
from ._files import FormatError
from ._text import MAX_LINE, check_lines

_BLOCK_CHARACTERS = 1 << 18
_BROKEN_OFF = ("\ufffd", "\0")  # half of a wide character; space that was never written
_INTEGER = re.compile(r"[-+]?[0-9]{1,19}")
_HEXADECIMAL = re.compile(r"0[xX][0-9a-fA-F]{1,15}")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")

_Block = dict[str, NDArray[Any]]


def read_csv(path: Path, encoding: str, neurons: int | None, tick_us: float) -> Decoded:
    try:
        with path.open(encoding=encoding, errors="replace") as file:
            blocks = _blocks(file)
            top = next(blocks, [])
            layout = find_layout(top)
            parser = _Parser(layout, layout.columns.unit_us or tick_us)
            parsed = [parser.parse(lines) for lines in chain([top[layout.skip :]], blocks)]
    except csv.Error as error:
        raise FormatError(f"not readable as CSV: {error}") from error
    columns = {
        role: np.concatenate([block.pop(role) for block in parsed])
        for role in layout.columns.places
    }
    return decode_columns(columns, layout.columns.unit_us, neurons, parser.notes)


def _blocks(file: IO[str]) -> Iterator[list[str]]:
    while text := file.read(_BLOCK_CHARACTERS):
        lines = re.findall(r"[^\n]*\n|[^\n]+", text + file.readline(MAX_LINE + 1))
        check_lines(lines)
        yield lines


class _Parser:
    """Turns successive blocks of lines into columns, and names the line of any fault."""

    def __init__(self, layout: Layout, unit_us: float) -> None:
        self._layout = layout
        self._lines_done = layout.skip
        self.notes = list(layout.notes)
        # The columns in which 1.234 is known to be a fraction and not a thousand and more.
        self._fractional = {"t"} if unit_us >= 1e6 else set()

    def parse(self, lines: list[str]) -> _Block:
        block = self._plain_integers(lines) or self._cell_by_cell(lines)
        self._lines_done += len(lines)
        return block

    def _plain_integers(self, lines: list[str]) -> _Block | None:
        table = plain_integers(lines, self._layout.delimiter, self._layout.width)
        if table is None:
            return None
        return {role: table[:, at].copy() for role, at in self._layout.columns.places.items()}

    def _cell_by_cell(self, lines: list[str]) -> _Block:
        layout = self._layout
        needed = max(layout.columns.places.values()) + 1
        rows = {}
        for number, line in enumerate(lines, self._lines_done + 1):
            cells = split(line, layout.delimiter)
            if not cells or cells == layout.header or COMMENT.match(line):
                continue
            if not line.endswith("\n") and (len(cells) < needed or line.endswith(_BROKEN_OFF)):
                self.notes.append(f"cut short: line {number} is not whole and is left out")
            elif not needed <= len(cells) <= layout.width:
                shown = ascii(line.strip()[:60])
                raise FormatError(f"line {number}: expected {layout.width} values, not {shown}")
            else:
                rows[number] = cells
        return {
            role: self._numbers(role, {number: cells[at] for number, cells in rows.items()})
            for role, at in layout.columns.places.items()
        }

    def _numbers(self, role: str, cells: dict[int, str]) -> NDArray[Any]:
        values: list[float] = []
        doubt = None
        for number, cell in cells.items():
            if _INTEGER.fullmatch(cell) and -(1 << 63) <= int(cell) < 1 << 63:
                values.append(int(cell))
            elif NUMBER.fullmatch(cell):
                values.append(float(cell.replace(",", ".")))
                if _MAYBE_THOUSANDS.fullmatch(cell):
                    doubt = doubt or number
                else:
                    self._fractional.add(role)
            elif _HEXADECIMAL.fullmatch(cell):
                values.append(int(cell, 16))
            elif role == "p" and cell.lower() in ("false", "true"):
                values.append(int(cell.lower() == "true"))
            else:
                raise FormatError(f"line {number}: {role} is {cell[:40]!a}, not a plain number")
        if doubt and role not in self._fractional:
            raise FormatError(
                f"line {doubt}: {cells[doubt]} may be a fraction or have a thousands separator; "
                "save without separators, or with other than three decimals"
            )
        return np.array(values, None if values else np.int64)
