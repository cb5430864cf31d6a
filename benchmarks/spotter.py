"""Accuracy, speed and area of the `spotter` design with its shipped weights.

Needs SPIKELOOM_DATA; about 4 minutes. Give `validation` as an argument to leave the test split out.
"""

import sys
import time
from contextlib import closing

import numpy as np
from _report import Report, outside_data, trial_build
from numpy.typing import NDArray

from spikeloom.sim.dendrite import FrontEndModel
from spikeloom.tools.catalogue import find
from spikeloom.tools.formats import read_audio
from spikeloom.tools.host import Detection, find_spotter_weights, spot
from spikeloom.tools.host._pipes import RtlPipe
from spikeloom.tools.host._session import Session
from spikeloom.tools.train._corpus import read_corpus
from spikeloom.tools.train._scoring import score
from spikeloom.tools.train._streams import word_extent

Sound = NDArray[np.int16]
WEIGHTS = find_spotter_weights()
CONFIG, WORDS, RATE = WEIGHTS.config, WEIGHTS.words, WEIGHTS.config.sample_rate


def percent(share: float | None) -> float:
    assert share is not None
    return round(100 * share, 1)


def joined(clips: list[Sound]) -> list[list[Detection]]:
    """Play the clips as one stream, shuffled. A clip owns what is reported up to 0.3 s after it."""
    order = np.random.default_rng(0).permutation(len(clips))
    found = spot(np.concatenate([clips[n] for n in order]))
    heard: list[list[Detection]] = [[] for _ in clips]
    ends = np.cumsum([len(clips[n]) for n in order]) / RATE
    for detection in found:
        place = min(int(np.searchsorted(ends, detection.time_s - 0.3)), len(clips) - 1)
        heard[order[place]].append(detection)
    return heard


def accuracy(report: Report, spoken: list[str], clips: list[Sound]) -> None:
    heard = [spot(clip) for clip in clips]
    plain = score(WORDS, spoken, heard)
    for word, target in zip(WORDS, (94, 82), strict=True):
        report.at_least(
            f"{word} found, % of {spoken.count(word)}", percent(plain.found[word]), target
        )
    others = sum(word not in WORDS for word in spoken)
    report.at_most(f"other words accepted, % of {others}", percent(plain.false_accepts), 2.5)

    cable = score(WORDS, spoken, [spot(clip, decoder="cable") for clip in clips])
    shares = [*cable.found.values(), cable.false_accepts]
    report.note("passive cable: yes, no, others, %", ", ".join(f"{percent(s)}" for s in shares))

    quieter = [spot(np.rint(clip * 10 ** (-12 / 20)).astype(np.int16)) for clip in clips]
    for name, results in (("12 dB quieter", quieter), ("in one stream", joined(clips))):
        varied = score(WORDS, spoken, results)
        for word in WORDS:
            least = round(percent(plain.found[word]) - 5, 1)
            report.at_least(f"{name}: {word} found, %", percent(varied.found[word]), least)
        report.note(f"{name}: other words accepted, %", percent(varied.false_accepts))

    delays, repeats = [], 0
    for word, clip, found in zip(spoken, clips, heard, strict=True):
        if times := [d.time_s for d in found if d.word == word]:
            end = word_extent(FrontEndModel(CONFIG).levels(clip))[1] * CONFIG.frame_s
            delays.append(round(1000 * (times[0] - end)))
            repeats += len(times) > 1
    report.at_most(f"words reported twice, of {len(delays)}", repeats, 0)
    report.note("report after the word's end, ms: median", float(np.median(delays)))
    report.note("report after the word's end, ms: earliest", min(delays))
    report.at_most("report after the word's end, ms: latest", max(delays), 300)


def times_real_time(audio: Sound, on: str) -> float:
    spot(audio[:100], on=on)  # compiles
    start = time.perf_counter()
    spot(audio, on=on)
    return round(len(audio) / RATE / (time.perf_counter() - start), 2)


def main() -> None:
    report, corpus = Report(), read_corpus(outside_data("speech_commands"))
    recordings = corpus.validation if sys.argv[1:] == ["validation"] else corpus.testing
    clips = [read_audio(item.path) for item in recordings]
    accuracy(report, [item.word for item in recordings], clips)
    report.at_most("detections in a minute of silence", len(spot(np.zeros(60 * RATE, np.int16))), 0)
    if recordings is corpus.testing:
        report.at_most(
            "detections in all noise recordings", sum(len(spot(n)) for n in corpus.noises), 1
        )
        report.at_least(
            "model, times real time", times_real_time(np.concatenate(clips[:120]), "model"), 50
        )
        report.at_least(
            "RTL, times real time", times_real_time(np.concatenate(clips[:10]), "rtl"), 0.1
        )
        for board in ("icebreaker", "ulx3s-85f"):
            b = trial_build("spotter", board)
            report.note(f"{board}: logic cells", b.luts)
            report.note(
                f"{board}: block RAMs, SPRAMs, DSPs", f"{b.block_rams}, {b.large_rams}, {b.dsps}"
            )
            report.meets_clock(board, b)
        with closing(RtlPipe(find("spotter"), CONFIG)) as pipe:
            session = Session(pipe, "spotter", CONFIG)
            list(session.run([WEIGHTS.load_words(CONFIG, WEIGHTS.decoder()).tobytes()]))
            loaded = pipe.clocks
            list(session.run([np.resize(clips[0], 2 * RATE).tobytes()]))
            report.at_most("millions of clocks a second of sound", (pipe.clocks - loaded) / 2e6, 24)
    report.finish()


if __name__ == "__main__":
    main()
