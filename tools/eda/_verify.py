"""Runs the cocotb benches on the exported Verilog."""

import logging
import os
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from ...errors import ConfigError
from ...sim.config import Config
from ..catalogue import Core, Settings, find
from ._cocotb import WAVES, run_bench
from ._export import verilog

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Verdict:
    """How a core's bench went. `messages` has a line for each failure."""

    core: str
    tests: int
    failures: int
    seed: int
    messages: tuple[str, ...]


def verify(
    core: str | Core,
    config: Config | Settings | None = None,
    *,
    seed: int = 1,
    simulator: str = "verilator",
    waves: str | os.PathLike[str] | None = None,
) -> Verdict:
    """Run a core's bench: with `config`, or else with its defaults and its whole sweep.

    `simulator` is "verilator" or "icarus". `waves` is a folder for a VCD file of each config.
    """
    core = find(core)
    if simulator not in ("verilator", "icarus"):
        raise ConfigError(f"no simulator {simulator!r}; there are: verilator, icarus")
    choices: Iterable[Config | Settings] = ({}, *core.sweep) if config is None else (config,)
    configs = [core.configure(choice) for choice in choices]

    def run(config: Config) -> list[str | None]:
        changed = [f"{name}={value}" for name, value in core.changes(config).items()]
        label = " ".join([core.name, *changed])
        dump = None if waves is None else Path(waves).resolve() / f"{label.replace(' ', '-')}.vcd"
        results = _run(core, config, seed, simulator, dump)
        log.info("%s: %d of %d passed", label, results.count(None), len(results))
        return [result and f"{label}, seed {seed}: {result}" for result in results]

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = [result for batch in pool.map(run, configs) for result in batch]
    messages = tuple(filter(None, results))
    return Verdict(core.name, len(results), len(messages), seed, messages)


def _run(
    core: Core, config: Config, seed: int, simulator: str, dump: Path | None
) -> list[str | None]:
    text = verilog(core, config)
    if dump is not None:
        dump.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=dump and dump.parent) as name:
        folder, waves = Path(name), dump is not None
        results = run_bench(core, config, text, folder, seed=seed, simulator=simulator, waves=waves)
        if dump is not None and (folder / WAVES).exists():
            (folder / WAVES).replace(dump)
    return results
