"""What dloco needs to know about a board."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from amaranth.build import Platform

from dloco.model import InputError
from dloco.support.files import build_dir
from dloco.synth import Part

from . import catalog


class Family(NamedTuple):
    """How the tools for one family of FPGAs get from a netlist to a bitstream."""

    pin_format: str  # both the suffix of Amaranth's file and nextpnr's option for it
    layout_option: str
    packer: tuple[str, ...]
    suffix: str
    pulled_up: Mapping[str, str | int]  # the attributes of such a pin


FAMILIES = {
    "ice40": Family("pcf", "--asc", ("icepack",), "bin", {"PULLUP": 1}),
    "ecp5": Family(
        "lpf",
        "--textcfg",
        ("ecppack", "--compress"),
        "bit",
        {"IO_TYPE": "LVCMOS33", "PULLMODE": "UP", "DRIVE": "4"},
    ),
}


@dataclass(frozen=True)
class Board:
    """An iCE40 or ECP5 board whose Amaranth platform has a ``uart`` and two ``led`` resources."""

    name: str
    platform: Callable[[], Platform]
    part: Part
    active_led: int
    flagged_led: int
    programmers: tuple[str, ...]  # commands that flash a file, named last; the first found is used
    driven_high: tuple[str, ...] = ()  # pins that the rest of the board needs high, by their names
    pulled_up: tuple[str, ...] = ()  # the same, where something else may pull them low

    @property
    def family(self) -> Family:
        return FAMILIES[self.part.family]

    @property
    def clock_mhz(self) -> float:
        return float(self.platform().default_clk_frequency) / 1e6

    @property
    def folder(self) -> Path:
        return build_dir("boards", self.name)

    @property
    def bitstream(self) -> Path:
        """Where the latest build is, if it succeeded."""
        return self.folder / f"dloco.{self.family.suffix}"


def board_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(catalog.__path__))


def find_board(name: str) -> Board:
    """The board of this name, in any letter case."""
    if name.lower() not in board_names():
        raise InputError(f"unknown board {name!r}: choose from {', '.join(board_names())}")
    board: Board = import_module(f".{name.lower()}", catalog.__name__).BOARD
    return board
