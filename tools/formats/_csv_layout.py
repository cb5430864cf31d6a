"""Work out how a text file of events is laid out: delimiter, header and columns."""

import csv
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ._columns import Columns, find_columns
from ._csv_write import HEADER
from ._events import Integers, count_backward
from ._files import FormatError

NUMBER = re.compile(r"[-+]?(?:[0-9]++[.,]?[0-9]*+|[.,][0-9]++)(?:[eE][-+]?[0-9]++)?")
# A row can also start with '#', when a spreadsheet has put an error or ##### in its first cell.
COMMENT = re.compile(r"(?!\s*#(?:N/A|[A-Z/0]+[!?]|#+[,;\t|]))\s*[#%]+")
DELIMITERS = (";", "\t", "|", ",", None)  # None is any white space.
MAX_TITLE_LINES = 1000
_ADD_HEADER = "add a header row such as t,address or t,x,p"


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    skip: int  # Lines before the first row.
    width: int
    columns: Columns
    header: list[str] | None = None
    notes: tuple[str, ...] = ()


def plain_integers(lines: Iterable[str], delimiter: str | None, width: int) -> Integers | None:
    """The fast way, for the files that programs write. None unless every cell is an integer."""
    try:
        with warnings.catch_warnings():
            # NumPy before 2.3 only warns as it drops a fraction. No rows at all is a warning too.
            warnings.simplefilter("error")
            table = np.loadtxt(lines, np.int64, comments=None, delimiter=delimiter, ndmin=2)
    except (ValueError, Warning):
        return None
    return table if table.shape[1] == width else None


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line, without quotes, padding, or empty cells at the end."""
    if delimiter and '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("\"'\ufeff\x1a") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_layout(lines: list[str]) -> Layout:
    """The layout of a file from its first lines. The header is the last one above the numbers."""
    layout = None
    for index, line in enumerate(lines[:MAX_TITLE_LINES]):
        if layout and any(map(NUMBER.fullmatch, split(line, layout.delimiter))):
            break
        for delimiter in DELIMITERS:
            cells = split(line.lstrip("#% ") if COMMENT.match(line) else line, delimiter)
            if columns := find_columns(cells):
                layout = Layout(delimiter, index + 1, len(cells), columns, cells)
                break
            if not layout and _is_row(line, delimiter):
                return _guess_layout(lines, index, delimiter)
    if layout is None:
        raise FormatError(
            "text, but not events: no header names a time column (t) and an address "
            "(address, or x and p), and no row holds only numbers"
        )
    return layout


def _is_row(line: str, delimiter: str | None) -> bool:
    cells = split(line, delimiter)
    return len(cells) > 1 and all(map(NUMBER.fullmatch, cells))


def _guess_layout(lines: list[str], first: int, delimiter: str | None) -> Layout:
    """Without a header, time is the column that rises, and the others keep their order."""
    width = len(split(lines[first], delimiter))
    for line in lines[:first]:
        cells = [cell for cell in split(line, delimiter) if cell]
        if len(cells) == width and not COMMENT.match(line):
            shown = ascii(", ".join(cells)[:80])
            raise FormatError(f"the columns {shown} are not known; name them t,address or t,x,p")
    rows = [split(line, delimiter) for line in lines[first:] if _is_row(line, delimiter)]
    table = np.array([[float(c.replace(",", ".")) for c in r] for r in rows if len(r) == width]).T

    if width == len(HEADER) and np.array_equal(table[3], table[1] * table[4] + table[2]):
        return Layout(delimiter, first, width, Columns({n: i for i, n in enumerate(HEADER)}))
    if width > 3:
        raise FormatError(f"it has {width} columns and no header; {_ADD_HEADER}")

    distinct = [len(np.unique(column)) for column in table]
    highest = [float(column.max()) for column in table]
    time = min(
        range(width),
        key=lambda i: (distinct[i] == 1, count_backward(table[i]), -distinct[i], -highest[i]),
    )
    rises = count_backward(table[time]) <= max(1, table.shape[1] // 5)
    if not rises or (distinct[time] < max(distinct) and highest[time] < max(highest)):
        raise FormatError(f"it has no header, and no column is plainly the time; {_ADD_HEADER}")
    names = ["address"] if width == 2 else ["x", "p"]
    names.insert(time, "t")
    note = f"no header; reading the columns as {','.join(names)}"
    columns = Columns({name: place for place, name in enumerate(names)})
    return Layout(delimiter, first, width, columns, notes=(note,))
