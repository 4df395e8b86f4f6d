"""`dloco program`: flash the bitstream that `dloco synth` built."""

from argparse import ArgumentParser, Namespace

from dloco.boards import find_board, program

from ..board_option import add_board_option
from ..terminal import say


def configure(parser: ArgumentParser) -> None:
    add_board_option(parser)


def run(args: Namespace) -> int:
    board = find_board(args.board)
    program(board, say)
    say(f"flashed the {board.name}")
    return 0
