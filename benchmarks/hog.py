"""The error of the hog core's model against floating point, on a photo."""

import runpy

import numpy as np
from _report import DOCS, Report

from spikeloom.sim.hog import hog_cells
from spikeloom.tools.workloads import Inputs


def main() -> None:
    report, photo = Report(), Inputs().picture().pixels
    exact = runpy.run_path(str(DOCS.parent / "tests/cores/test_hog.py"))["float_hog"](photo)
    error = np.linalg.norm(hog_cells(photo) - exact) / np.linalg.norm(exact)
    report.at_most("RMS error against a float HoG, % of their RMS value", round(100 * error, 1), 3)
    report.publish(DOCS / "hog.md", "error", "the cells of matplotlib's photo of Grace Hopper")
    report.finish()


if __name__ == "__main__":
    main()
