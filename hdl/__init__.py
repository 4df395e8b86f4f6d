"""Amaranth cores and their Verilog export."""

from .axi import AxiWrapper
from .build import build_core
from .core import Core
from .export import verilog
from .fusesoc import fusesoc_core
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
