"""Area, speed and power of cores, side by side."""

from ..asic import download_library
from ._baseline import check_baseline
from ._measure import compare, measure
from ._published import published
from ._report import write_report
from ._row import Row

__all__ = [
    "Row",
    "check_baseline",
    "compare",
    "download_library",
    "measure",
    "published",
    "write_report",
]
