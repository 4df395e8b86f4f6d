"""Board tops, the serial link and its host side, and bitstream builds."""

from .bitstream import Bitstream, build_bitstream
from .board import Board, board_names, find_board
from .design import Design
from .engine import BoardEngine
from .programmer import program

__all__ = [
    "Bitstream",
    "Board",
    "BoardEngine",
    "Design",
    "board_names",
    "build_bitstream",
    "find_board",
    "program",
]
