"""The driver of the `spotter` design."""

import itertools
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ...sim.config import require
from ...sim.dendrite import VOLTAGE_ONE
from ...sim.spotter import SpotterConfig, SpotterModel, SpotterTrace, SpotterWeights, WordEvent
from .._assets import shipped_spotter_weights
from ..catalogue import Settings, find
from ..formats import load_spotter_weights
from ._audio import Audio, Progress, audio_blocks
from ._connect import check_place, connect

Weights = SpotterWeights | str | os.PathLike[str] | None

TAIL_S = 0.3  # of silence after a recording, so that a word at its very end is still decided


class Detection(NamedTuple):
    """A word that was heard."""

    word: str
    time_s: float  # when the word's line won
    score: float  # its voltage then; in log mode, a log-likelihood ratio in nats


def spot(
    audio: Audio,
    weights: Weights = None,
    *,
    on: str = "model",
    port: str | None = None,
    sensitivity: float = 0,
    decoder: str = "log",
    config: Settings | None = None,
    progress: Progress | None = None,
) -> list[Detection]:
    """Find words in a sound file, or in an array of 16-bit samples, of any length.

    A `sensitivity` above 0 finds more words, true and false. `decoder` is "log" or "cable".
    `config` changes fields of the design's config, such as the size of its memories.
    """
    check_place(on, port)
    weights = find_spotter_weights(weights)
    chosen = weights.decoder(decoder, sensitivity)
    full = cast(
        SpotterConfig, find("spotter").configure(asdict(weights.config) | dict(config or {}))
    )
    require(not full.microphone, "with microphone=true, the design hears no recordings")
    blocks, program = with_tail(audio, full, progress), weights.load_words(full, chosen)
    if on == "model":
        traces = map(SpotterModel(full, weights, chosen), blocks)
        return detections(weights, [event for trace in traces for event in trace.events])
    with connect("spotter", full, on, port) as session:
        results = session.run(block.tobytes() for block in itertools.chain([program], blocks))
        return detections(weights, [event for block in results for event in word_events(block)])


def detections(weights: SpotterWeights, events: Iterable[WordEvent]) -> list[Detection]:
    frame_s = weights.config.frame_s
    return [
        Detection(weights.words[line], round((frame + 1) * frame_s, 6), score / VOLTAGE_ONE)
        for frame, line, score in events
    ]


def spotter_trace(
    audio: Audio, weights: Weights = None, *, sensitivity: float = 0, decoder: str = "log"
) -> SpotterTrace:
    """Every stage's output for the whole of `audio`. Only the model shows its insides."""
    weights = find_spotter_weights(weights)
    model = SpotterModel(weights.config, weights, weights.decoder(decoder, sensitivity))
    *arrays, events = zip(*map(model, with_tail(audio, weights.config, None)), strict=True)
    features, symbols, voltages = map(np.concatenate, arrays)
    return SpotterTrace(features, symbols, voltages, list(itertools.chain(*events)))


def find_spotter_weights(weights: Weights = None) -> SpotterWeights:
    """Those of a file, or else the shipped ones, for "yes" and "no"."""
    if weights is None:
        return shipped_spotter_weights()
    return weights if isinstance(weights, SpotterWeights) else load_spotter_weights(weights)


def with_tail(
    audio: Audio, config: SpotterConfig, progress: Progress | None
) -> Iterator[NDArray[np.int16]]:
    tail = np.zeros(max(round(TAIL_S * config.sample_rate), config.frame_samples), np.int16)
    return itertools.chain(audio_blocks(audio, config.sample_rate, progress), [tail])


def word_events(words: NDArray[np.uint64]) -> list[WordEvent]:
    signed = words.view(np.int64).tolist()
    return [WordEvent(word & 0xFFFF_FFFF, word >> 32 & 0xFF, word >> 40) for word in signed]
