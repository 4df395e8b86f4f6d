"""The Radiona ULX3S, with the largest of its FPGAs."""

from amaranth_boards.ulx3s import ULX3S_85F_Platform

from dloco.synth import ECP5

from ..board import Board

BOARD = Board(
    name="ulx3s",
    platform=ULX3S_85F_Platform,
    part=ECP5,
    active_led=2,
    flagged_led=0,
    programmers=("openFPGALoader --board ulx3s --write-flash",),
)
