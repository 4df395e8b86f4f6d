"""The option that `synth` and `program` share."""

from argparse import ArgumentParser

from dloco.boards import board_names


def add_board_option(parser: ArgumentParser) -> None:
    names = ", ".join(board_names())
    parser.add_argument("--board", default="icebreaker", help=f"{names} (default: icebreaker)")
