"""Recordings of digits: finding them, and varying them for training."""

import os
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soxr
from numpy.typing import NDArray

from ...errors import FileError
from ...sim.digits import prepare
from ...sim.digits.front_ends import CLIP_FRAMES, FrontEnd, Samples, Spikes
from ...sim.digits.recogniser import DIGITS, VOTING_FRAMES
from ...sim.latte.config import FRAME_SAMPLES, PERIOD, SAMPLE_RATE
from ..formats import read_audio
from ._corpus import AUDIO_SUFFIXES

_WORDS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_FIRST_TRAINING_TAKE = 10
_CLIPS_A_STEP, _TICKS_A_CLIP = 48, 6
_RENEWED = 0.2  # of the clips that are drawn; the others keep their last variation


class Spoken(NamedTuple):
    samples: Samples
    digit: int
    speaker: str
    take: int | None


def read_digits(
    folder: str | os.PathLike[str], leave_out: str | None = None
) -> tuple[list[Spoken], list[Spoken]]:
    """Those to train on, and those to test on.

    Files are DIGIT_SPEAKER_TAKE, or lie in a folder for each digit: "7" or "seven". Takes below
    10 are for testing, if there are others; else a seventh of the files are. With `leave_out`,
    that speaker is not trained on, and only that speaker is tested.
    """
    root, found = Path(folder), dict[str, Spoken]()
    if not root.is_dir():
        raise FileError(f"{root}: no such folder")
    folders = {name: n for n, word in enumerate(_WORDS) for name in (word, str(n))}
    for path in sorted(root.rglob("*")):
        if any(part.startswith(".") for part in path.relative_to(root).parts):
            continue  # a bin or a notebook's checkpoints hold copies
        named = re.fullmatch(r"(\d)_(.+)_(\d+)", path.stem)
        digit = int(named[1]) if named else folders.get(path.parent.name.lower())
        if digit is not None and path.suffix.lower() in AUDIO_SUFFIXES:
            speaker, take = (named[2], int(named[3])) if named else (path.stem.split("_")[0], None)
            spoken = Spoken(read_audio(path, SAMPLE_RATE), digit, speaker, take)
            found[path.relative_to(root).as_posix()] = spoken
    by_take = any((each.take or 0) >= _FIRST_TRAINING_TAKE for each in found.values())
    splits: tuple[list[Spoken], list[Spoken]] = [], []
    for name, each in found.items():
        if by_take and each.take is not None:
            tested = each.take < _FIRST_TRAINING_TAKE
        else:
            tested = (
                each.speaker == leave_out if leave_out else zlib.crc32(os.fsencode(name)) % 7 == 0
            )
        if leave_out is None or tested == (each.speaker == leave_out):
            splits[tested].append(each)
    if missing := sorted(set(range(DIGITS)) - {each.digit for each in splits[0]}):
        raise FileError(
            f"{root}: no recording of {missing[0]} to train on; name files DIGIT_SPEAKER_TAKE.wav, "
            "or give each digit a folder"
        )
    if leave_out is not None and not splits[1]:
        raise FileError(f"{root}: no recording of {leave_out!r} to test on")
    return splits


class Batches:
    """Windows of a front end's spikes, from recordings varied in speed, colour, noise and place."""

    def __init__(self, spoken: list[Spoken], front_end: FrontEnd, frames: int) -> None:
        self._spoken, self._front_end, self._frames = spoken, front_end, frames
        self._heard: dict[int, Spikes] = {}

    def __call__(self, rng: np.random.Generator) -> tuple[NDArray[Any], NDArray[Any]]:
        picks, shape = (
            rng.integers(len(self._spoken), size=_CLIPS_A_STEP),
            (_CLIPS_A_STEP, _TICKS_A_CLIP, 1),
        )
        # Each clip is seen at ticks spread through a frame, and at places among those that vote.
        ticks = (np.arange(_TICKS_A_CLIP)[:, None] + rng.random(shape)) * PERIOD / _TICKS_A_CLIP
        offsets = rng.integers(VOTING_FRAMES, size=shape) - VOTING_FRAMES // 2
        tempo = np.exp(rng.uniform(-0.15, 0.15, (_CLIPS_A_STEP, 1, 1)))
        places = (np.arange(self._frames) - (self._frames - 1) / 2 + offsets) * tempo
        frames = np.floor(places + CLIP_FRAMES / 2).astype(int).clip(-1, CLIP_FRAMES)
        inputs = []
        for pick, frame, tick in zip(picks.tolist(), frames, ticks.astype(int), strict=True):
            if pick not in self._heard or rng.random() < _RENEWED:
                clip = _varied(self._spoken[pick].samples, rng)
                spikes = self._front_end.spikes(self._front_end.codes(clip))
                self._heard[pick] = np.concatenate([spikes, np.zeros_like(spikes[:1])])
            inputs.append(self._heard[pick][frame, tick])
        return np.array(inputs)[:, :, None], np.array([self._spoken[n].digit for n in picks])


def _varied(samples: Samples, rng: np.random.Generator) -> Samples:
    x = np.pad(samples, (0, 2)).astype(np.float32)
    x = soxr.resample(x, SAMPLE_RATE, SAMPLE_RATE * rng.uniform(0.92, 1.08), "LQ")
    x[1:] += rng.uniform(-0.4, 0.4) * x[:-1]
    if rng.random() < 0.3:  # a noisy room, which half of the time goes on round the word
        x = np.pad(x, rng.integers(2) * rng.integers(SAMPLE_RATE // 2, size=2))
        noise = rng.standard_normal(len(x), np.float32)
        noise[1:] += rng.random() * noise[:-1]
        x += noise * np.abs(x).max() * 10 ** rng.uniform(-3, -1.8)
    return prepare(x, int(rng.integers(-FRAME_SAMPLES, FRAME_SAMPLES)))
