"""`spikeloom mutate`."""

from dataclasses import asdict
from typing import Annotated

import typer

from ._common import JsonFlag, Parameters, console, print_json, print_table, progress, settings
from .flow import CoreArgument


def mutate(
    core: CoreArgument,
    count: Annotated[int, typer.Option(help="How many faults to try.")] = 50,
    seed: Annotated[int, typer.Option(help="Of the choice of faults.", min=0)] = 1,
    parameters: Parameters = None,
    as_json: JsonFlag = False,
) -> None:
    """Test a bench: put faults into its core's netlist, and count those that it catches."""
    from .. import mutation

    with progress("Mutating"):
        found = mutation.mutate(core, settings(parameters), count=count, seed=seed)
    if as_json:
        print_json(asdict(found))
        return
    for fault in found.missed:
        console().print(f"MISSED {fault}")
    counts = map(len, (found.caught, found.missed, found.harmless, found.silent))
    print_table([("core", "caught", "missed", "harmless", "silent"), (found.core, *counts)])
