"""The errors that spikeloom raises on purpose. Each message is one line, fit to show a user."""

__all__ = ["ConfigError", "FileError", "IncompleteRun", "LinkError", "SpikeloomError", "ToolError"]


class SpikeloomError(Exception):
    """Base of every error below."""


class ConfigError(SpikeloomError, ValueError):
    """A parameter, name or program is out of range or does not fit."""


class FileError(SpikeloomError):
    """A file cannot be read or written. The message names the file and the cause."""


class ToolError(SpikeloomError):
    """An outside tool is missing or failed, or a design misses its area or timing."""


class LinkError(SpikeloomError):
    """A design does not answer, or is not the one expected."""


class IncompleteRun(LinkError):
    """A run broke off. All that was given before it is right.

    Attributes
    ----------
    lost_words : results that are known to have been lost on the way to the host
    unsent_words : input that was ready, and that the design never acknowledged
    """

    def __init__(self, cause: str, lost_words: int = 0, unsent_words: int = 0) -> None:
        super().__init__(
            f"the run is incomplete: {cause} ({lost_words} words lost from the design; "
            f"at least {unsent_words} never reached it)"
        )
        self.lost_words, self.unsent_words = lost_words, unsent_words
