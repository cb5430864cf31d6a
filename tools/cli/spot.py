"""The `spot` command."""

from pathlib import Path
from typing import Annotated

import typer

from ...errors import ConfigError
from ._common import (
    JsonFlag,
    OnOption,
    Parameters,
    Place,
    PortOption,
    drawable,
    print_json,
    print_table,
    progress,
    settings,
)

_MOST_PLOTS = 16


def spot(
    audio: Annotated[list[Path], typer.Argument(help="Sound files, at any rate.")],
    weights: Annotated[Path | None, typer.Option(help="From `train`; else yes and no.")] = None,
    sensitivity: Annotated[
        float, typer.Option(help="Above 0 finds more words, true and false; try -2 to 2.")
    ] = 0,
    decoder: Annotated[str, typer.Option(help="log (HMM branches) or cable (passive).")] = "log",
    plot: Annotated[Path | None, typer.Option(help="Draw every stage into this PNG.")] = None,
    on: OnOption = Place.MODEL,
    port: PortOption = None,
    parameters: Parameters = None,
    as_json: JsonFlag = False,
) -> None:
    """Find words in sound."""
    from .. import host
    from ..formats import AudioReader
    from ..host._spotter import find_spotter_weights

    loaded = find_spotter_weights(weights)
    chosen = loaded.decoder(decoder, sensitivity)
    lengths = [AudioReader(path, loaded.config.sample_rate).samples for path in audio]
    if plot is not None:
        from ..formats._writable import check_writable
        from ..plots import plot_spotter

        check_writable(plot)
        if len(audio) > _MOST_PLOTS:
            raise ConfigError(f"--plot draws {_MOST_PLOTS} files at most, not {len(audio)}")
        traces = {
            drawable(path): host.spotter_trace(
                path, loaded, sensitivity=sensitivity, decoder=decoder
            )
            for path in audio
        }

    results, finished, total = [], 0, sum(lengths)
    with progress("Listening") as advance:

        def report(done: int, _: int) -> None:
            advance(finished + done, total)

        for path, length in zip(audio, lengths, strict=True):
            found = host.spot(
                path,
                loaded,
                on=on.value,
                port=port,
                sensitivity=sensitivity,
                decoder=decoder,
                config=settings(parameters),
                progress=report,
            )
            results.append((path, found))
            finished += length
    if plot is not None:
        plot_spotter(traces, plot, loaded, chosen)

    if as_json:
        print_json(
            [
                {"file": str(path), "detections": [d._asdict() for d in found]}
                for path, found in results
            ]
        )
        return
    rows: list[tuple[object, ...]] = []
    for path, found in results:
        rows += [(path, d.word, f"{d.time_s:.3f} s", f"score {d.score:.2f}") for d in found]
        rows += [(path, "-", "", "")] * (not found)
    print_table(rows)
