"""Redraws the manual's pictures and runs every benchmark, one at a time: `make figures`."""

import argparse
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
PICTURES = sorted((HERE.parent / "docs" / "figures").glob("[!_]*.py"))
BENCHMARKS = [path for path in sorted(HERE.glob("[!_]*.py")) if path.stem != "all"]


def chosen(names: list[str]) -> list[Path]:
    """A name means the picture and the benchmark of that name; `pictures` means every picture."""
    scripts = [*PICTURES, *BENCHMARKS]
    known = ["pictures", *sorted({script.stem for script in scripts})]
    if unknown := [name for name in names if name not in known]:
        sys.exit(f"no figures {unknown[0]!r}; there are: {', '.join(known)}")
    pictures = PICTURES if "pictures" in names else []
    return [s for s in scripts if not names or s.stem in names or s in pictures]


def run(scripts: list[Path]) -> list[str]:
    """Those that failed, or missed a target. The others still run."""
    failed = []
    for script in scripts:
        name, start = f"{script.parent.name}/{script.name}", time.monotonic()
        print(name, flush=True)
        if subprocess.run([sys.executable, script]).returncode:
            failed.append(name)
        print(f"{name} took {time.monotonic() - start:.0f} s\n", flush=True)
    return failed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"{chosen.__doc__} With none, all run.")
    if failed := run(chosen(parser.parse_args().names)):
        sys.exit(f"failed, or missed a target: {', '.join(failed)}")


if __name__ == "__main__":
    main()
