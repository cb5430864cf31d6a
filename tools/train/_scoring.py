"""How well a spotter does on labelled recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..host import Detection


@dataclass(frozen=True)
class WordScore:
    """Shares from 0 to 1; None where there was no recording to judge by."""

    found: dict[str, float | None]  # of each word's recordings, those in which it was reported
    false_accepts: float | None  # of other words' recordings, those with any report
    recordings: int


def score(
    words: Sequence[str], spoken: Sequence[str], heard: Sequence[Sequence[Detection]]
) -> WordScore:
    pairs = [(said, {d.word for d in found}) for said, found in zip(spoken, heard, strict=True)]
    return WordScore(
        {word: _share([word in got for said, got in pairs if said == word]) for word in words},
        _share([bool(got) for said, got in pairs if said not in words]),
        len(pairs),
    )


def _share(outcomes: Sequence[bool]) -> float | None:
    return round(sum(outcomes) / len(outcomes), 4) if outcomes else None
