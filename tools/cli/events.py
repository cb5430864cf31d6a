"""`spikeloom events`: inspect, convert and draw an event file."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ._common import JsonFlag, drawable, keep_input, parse_mask, report


def events(
    file: Annotated[Path, typer.Argument(help="AEDAT 1.0 or 2.0, CSV or NPZ.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Convert to .aedat, .csv or .npz.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="PNG", help="Draw the raster.")] = None,
    tick_us: Annotated[float, typer.Option(help="Microseconds in one tick of the file.")] = 1.0,
    address_mask: Annotated[
        str | None, typer.Option(metavar="MASK", help="Address bits to keep, such as 0xff.")
    ] = None,
    address_bytes: Annotated[
        int | None, typer.Option(help="2 or 4, for AEDAT. Worked out from the file if not given.")
    ] = None,
    neurons: Annotated[
        int | None, typer.Option(help="Neurons for each tap. As the file says, or 1, if not given.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Inspect, convert or draw an event file."""
    from ..formats import EventWriter, read_events

    keep_input(file, output, plot)
    recording = read_events(
        file,
        tick_us=tick_us,
        address_mask=parse_mask(address_mask),
        address_bytes=address_bytes,
        neurons=neurons,
    )
    # The output stays open while the plot is drawn, so a bad name for either leaves neither.
    with ExitStack() as stack:
        if output is not None:
            stack.enter_context(EventWriter(output, recording.neurons)).write(recording.events)
        if plot is not None:
            from ..plots import plot_raster

            plot_raster(
                recording.events, plot, neurons=recording.neurons, title=drawable(file.name)
            )
    report(recording.summary, as_json)
