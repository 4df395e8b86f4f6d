"""Amaranth cores and their Verilog export."""

from .build import build_core
from .core import Core
from .export.axi import AxiWrapper
from .export.fusesoc import fusesoc_core
from .export.verilog import verilog
from .spec import Arch, CoreSpec, Depth, Role, Rom, Target

__all__ = [
    "Arch",
    "AxiWrapper",
    "Core",
    "CoreSpec",
    "Depth",
    "Role",
    "Rom",
    "Target",
    "build_core",
    "fusesoc_core",
    "verilog",
]
