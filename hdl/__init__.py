"""Amaranth cores and their Verilog export."""

from .build import build_core
from .core import Core
from .export.axi import AxiWrapper
from .export.fusesoc import fusesoc_core
from .export.verilog import verilog
from .spec import Arch, CoreSpec, Role, Rom

__all__ = [
    "Arch",
    "AxiWrapper",
    "Core",
    "CoreSpec",
    "Role",
    "Rom",
    "build_core",
    "fusesoc_core",
    "verilog",
]
