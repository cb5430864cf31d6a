"""Finds out before long work whether its output can be written."""

from contextlib import suppress

from ._atomic import atomic_write
from ._files import StrPath


class _Trial(Exception):
    """Ends a write before it replaces anything."""


def check_writable(path: StrPath) -> None:
    """Raise the FileError that `atomic_write` would. Changes no file."""
    with suppress(_Trial), atomic_write(path):
        raise _Trial
