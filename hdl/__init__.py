"""Amaranth cores and their Verilog export."""

from .spec import Arch, CoreSpec, Role, Rom

__all__ = ["Arch", "CoreSpec", "Role", "Rom"]
