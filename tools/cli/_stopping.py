"""Ctrl-C, `kill` and a closed terminal all unwind a command, so that it cleans up after itself."""

import _thread
import math
import os
import signal
import sys
import threading
import time
from types import FrameType
from typing import Any, Self

_KILLS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
# `timeout` and shells send a signal twice, and the second must not break into the cleaning up.
_ECHO_S = 1.0
_RETRY_S = 0.05
_INTERRUPTED = 128 + signal.SIGINT  # the exit status that typer gives for KeyboardInterrupt


class Stopping:
    """Within it, each of those signals is a KeyboardInterrupt, and exits with 128 + its number."""

    def __init__(self) -> None:
        self._first = 0  # the signal that came first
        self._raised_at = -math.inf
        # What `nohup` or a shell has set to be ignored stays so.
        self._taken = [n for n in (signal.SIGINT, *_KILLS) if signal.getsignal(n) != signal.SIG_IGN]

    def __enter__(self) -> Self:
        for number in self._taken:
            signal.signal(number, self._stop)
        sys.unraisablehook = self._try_again
        if hasattr(os, "register_at_fork"):  # a worker must die when its pool says so
            os.register_at_fork(after_in_child=lambda: self._release(_KILLS))
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._release(self._taken)
        if error is None or (isinstance(error, SystemExit) and error.code != _INTERRUPTED):
            return
        # Compiled code and half-done imports turn a KeyboardInterrupt into errors of any kind.
        if self._first or isinstance(error, KeyboardInterrupt):
            sys.exit(128 + (self._first or signal.SIGINT))

    def _stop(self, number: int, frame: FrameType | None) -> None:
        self._first = self._first or number
        if time.monotonic() - self._raised_at < _ECHO_S:
            return
        self._raised_at = time.monotonic()
        # A run on a board takes Ctrl-C itself, to finish its file with what has come.
        handler = signal.getsignal(signal.SIGINT)
        if handler == self._stop or not callable(handler):
            raise KeyboardInterrupt
        handler(signal.SIGINT, frame)

    def _try_again(self, unraisable: Any) -> None:
        """Python drops an exception that falls within a destructor or a callback from C."""
        if not self._first:
            sys.__unraisablehook__(unraisable)
        elif issubclass(unraisable.exc_type, KeyboardInterrupt):
            self._raised_at = -math.inf
            threading.Timer(_RETRY_S, _thread.interrupt_main, [signal.Signals(self._first)]).start()

    def _release(self, numbers: list[signal.Signals]) -> None:
        for number in numbers:
            if signal.getsignal(number) == self._stop:
                signal.signal(number, signal.SIG_DFL)
