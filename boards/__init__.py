"""FPGA boards, and the top that puts a design on one."""

from ..errors import ConfigError
from .board import Board
from .ecp5 import ECP5
from .gowin import GOWIN
from .ice40 import ICE40
from .icebreaker import ICEBREAKER
from .programmers import Programmer, open_fpga_loader
from .tang_nano import TANG_NANO_9K
from .ulx3s import ULX3S_12F, ULX3S_25F, ULX3S_45F, ULX3S_85F

__all__ = [
    "BOARDS",
    "ECP5",
    "GOWIN",
    "ICE40",
    "Board",
    "Programmer",
    "find_board",
    "open_fpga_loader",
]

BOARDS = (ICEBREAKER, ULX3S_85F, ULX3S_45F, ULX3S_25F, ULX3S_12F, TANG_NANO_9K)


def find_board(board: str | Board) -> Board:
    """The board of that name. Raises ConfigError, with the names, if there is none."""
    if isinstance(board, Board):
        return board
    for entry in BOARDS:
        if entry.name == board:
            return entry
    raise ConfigError(f"no board {board!r}; there are: {', '.join(b.name for b in BOARDS)}")
