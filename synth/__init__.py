"""Running Yosys and nextpnr, and reading and comparing their reports."""

from .netlist import Adders, Primitives
from .nextpnr import DoesNotFitError, Layout, run_nextpnr
from .parts import ECP5, PARTS, UP5K, Part
from .tools import prepare_tools, run_tool, run_yosys, tool_version
from .yosys import Synthesis, synthesize

__all__ = [
    "ECP5",
    "PARTS",
    "UP5K",
    "Adders",
    "DoesNotFitError",
    "Layout",
    "Part",
    "Primitives",
    "Synthesis",
    "prepare_tools",
    "run_nextpnr",
    "run_tool",
    "run_yosys",
    "synthesize",
    "tool_version",
]
