"""How long the command takes to show its help; for docs/install.md."""

import subprocess
import sysconfig
import time
from functools import partial
from pathlib import Path

from _report import DOCS, Report, seconds


def main() -> None:
    report, program = Report(), Path(sysconfig.get_path("scripts"), "spikeloom")
    for arguments in ("--help", "spot --help"):
        run = partial(subprocess.check_output, [program, *arguments.split()])
        shortest = seconds(run, tries=20, clock=time.perf_counter)
        report.at_most(f"`spikeloom {arguments}`, seconds", round(shortest, 2), 0.5)
    report.publish(DOCS / "install.md", "start-up")
    report.finish()


if __name__ == "__main__":
    main()
