"""What a design hears, as it happens."""

import itertools
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...errors import LinkError
from ...sim.aer import RecordDecoder
from ...sim.config import require
from ...sim.listener import ListenerConfig, ListenerModel
from ...sim.spotter import SpotterModel
from ..catalogue import Settings, find
from ..formats import EVENT_DTYPE, to_events
from ._audio import Audio, audio_blocks
from ._connect import check_place, connect
from ._session import Session
from ._spotter import TAIL_S, Detection, Weights, detections, find_spotter_weights, word_events

_NO_EVENTS = np.empty(0, EVENT_DTYPE)
_ASK_EVERY_S = 0.03


class Update(NamedTuple):
    """What a live source has given since its last update."""

    events: NDArray[np.void]  # t is in microseconds from the start
    detections: list[Detection]
    time_s: float  # the source has got this far
    lost: int  # events that the hardware has dropped so far


class Watch:
    """Iterate it for Updates, several a second, also in silence. Close it when done.

    With `audio`, it plays that to the listener and the spotter, or to the one that a board runs,
    as fast as they go. With none, it shows a board's microphone or AER input without end.

    Attributes
    ----------
    design : what is being watched
    neurons, addresses : how many there are in a tap, and in all
    frequencies : of each tap, in Hz, if it is a cochlea
    """

    def __init__(
        self,
        audio: Audio | None = None,
        *,
        on: str = "model",
        port: str | None = None,
        weights: Weights = None,
        config: Settings | None = None,
    ) -> None:
        check_place(on, port)
        require(audio is not None or on == "board", "give some sound, or watch a board")
        self._weights, self._audio = find_spotter_weights(weights), audio
        self._configs: dict[str, Any] = {}
        self._sessions: dict[str, Session] = {}
        with ExitStack() as stack:
            if on == "board":
                session = stack.enter_context(connect(None, None, on, port))
                self._sessions[session.design] = session
                self._configs[session.design] = self._checked(session, dict(config or {}))
            else:
                listener = find("listener").configure(config)
                self._configs = {"listener": listener, "spotter": self._weights.config}
                if self._weights.config.sample_rate != asdict(listener)["sample_rate"]:
                    del self._configs["spotter"]
                for name, own in self._configs.items() if on == "rtl" else ():
                    self._sessions[name] = stack.enter_context(connect(name, own, on, None))
            self.design, first = next(iter(self._configs.items()))
            self._blocks = None if audio is None else audio_blocks(audio, first.sample_rate)
            if spotter := self._configs.get("spotter"):
                self._program = self._weights.load_words(spotter, self._weights.decoder())
            self._stack = stack.pop_all()
        cochlea = isinstance(first, ListenerConfig)
        self.neurons: int = first.neurons if cochlea else 1
        self.frequencies: NDArray[np.float64] | None = first.best_hz if cochlea else None
        self.addresses: int = first.array.units if cochlea else 1 << getattr(first, "input_bits", 0)

    def __iter__(self) -> Iterator[Update]:
        if "spotter" in self._sessions:
            list(self._sessions["spotter"].run([self._program.tobytes()]))
        return self._live() if self._blocks is None else self._played(self._blocks)

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _checked(self, session: Session, wanted: dict[str, object]) -> Any:
        name, config = session.design, session.config
        if name not in ("listener", "spotter", "aer-monitor"):
            raise LinkError(f"the board runs {name}, which makes no events to watch")
        has_input = name == "aer-monitor" or config.microphone
        if has_input == (self._audio is not None):
            advice = (
                "has its own input, and takes no sound file" if has_input else "needs a sound file"
            )
            raise LinkError(f"the board's {name} {advice}")
        if (ours := type(config).parse(asdict(config) | wanted)) != config:
            field = next(
                field for field in wanted if getattr(ours, field) != getattr(config, field)
            )
            raise LinkError(
                f"the board runs {name} with {field}={getattr(config, field)}, not {wanted[field]}"
            )
        return config

    def _played(self, blocks: Iterator[NDArray[np.int16]]) -> Iterator[Update]:
        listener, spotter = self._configs.get("listener"), self._configs.get("spotter")
        rate, samples = self._configs[self.design].sample_rate, 0
        if listener:
            hear, decode = ListenerModel(listener), RecordDecoder(listener.timestamper)
        if spotter:
            spot = SpotterModel(spotter, self._weights, self._weights.decoder())
        tail = np.zeros(round(TAIL_S * rate), np.int16)
        for block in itertools.chain(blocks, [tail]):
            words = {
                name: np.concatenate([np.empty(0, np.uint64), *session.run([block.tobytes()])])
                for name, session in self._sessions.items()
                if name == "spotter" or block is not tail
            }
            events, found, samples = _NO_EVENTS, [], samples + len(block)
            if listener and block is not tail:
                events = to_events(
                    *(decode(words["listener"]) if words else hear(block)), self.neurons
                )
            if spotter:
                found = word_events(words["spotter"]) if words else spot(block).events
            yield Update(events, detections(self._weights, found), samples / rate, 0)

    def _live(self) -> Iterator[Update]:
        session = self._sessions[self.design]
        decode = None if self.design == "spotter" else RecordDecoder(session.config.timestamper)
        start = asked = time.monotonic()
        while True:
            ask = time.monotonic() - asked > _ASK_EVERY_S
            asked = time.monotonic() if ask else asked
            words, now = session.exchange(ask=ask), time.monotonic() - start
            if decode is None:
                yield Update(_NO_EVENTS, detections(self._weights, word_events(words)), now, 0)
                continue
            events = to_events(*decode(words), self.neurons)
            if len(events):  # the board's clock is the one that counts
                now = events["t"][-1] / 1e6
                start = time.monotonic() - now
            yield Update(events, [], float(now), decode.lost)
