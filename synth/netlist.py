"""Reading the JSON netlists that Yosys writes."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .tools import read_json

Netlist = dict[str, Any]
"""One flat module of such a file: its ``ports``, ``cells`` and ``netnames``."""
Cell = dict[str, Any]
Net = int | str  # a string is a constant

ARITHMETIC = {"$alu", "$add", "$sub", "$neg", "$lt", "$le", "$gt", "$ge"}


def read_netlist(path: Path) -> Netlist:
    """The top module."""
    modules: dict[str, Netlist] = read_json(path)["modules"]
    return next(module for module in modules.values() if "top" in module["attributes"])


@dataclass(frozen=True)
class Adders:
    """The adders, subtractors and magnitude comparators of a netlist that is not yet mapped.

    A width is that of the wider operand, so a carry or a borrow out does not add to it.
    """

    widths: tuple[int, ...]  # widest first

    @classmethod
    def of(cls, netlist: Netlist) -> "Adders":
        cells = [cell for cell in netlist["cells"].values() if cell["type"] in ARITHMETIC]
        return cls(tuple(sorted(map(adder_width, cells), reverse=True)))

    @property
    def widest(self) -> int:
        """The longest carry chain, which may be only a piece of an addition."""
        return max(self.widths, default=0)

    @property
    def wide(self) -> int:
        """How many are over half as wide as the widest: the datapath without its counters."""
        return sum(2 * width > self.widest for width in self.widths)


def adder_width(cell: Cell) -> int:
    ports = cell["connections"]
    operand = max(len(ports["A"]), len(ports.get("B", ())))
    compares = cell["type"] in ("$lt", "$le", "$gt", "$ge")
    return operand if compares else min(operand, len(ports["Y"]))


@dataclass(frozen=True)
class Primitives:
    """What a netlist mapped to an iCE40 or an ECP5 is made of."""

    luts: int  # of four inputs; on an ECP5, without those inside carry cells
    carries: int  # in bits
    flip_flops: int
    block_rams: int

    @classmethod
    def of(cls, netlist: Netlist) -> "Primitives":
        kinds = Counter(cell["type"] for cell in netlist["cells"].values())

        def count(*prefixes: str) -> int:
            return sum(number for kind, number in kinds.items() if kind.startswith(prefixes))

        return cls(
            luts=count("SB_LUT4", "LUT4"),
            carries=count("SB_CARRY") + 2 * count("CCU2C"),
            flip_flops=count("SB_DFF", "TRELLIS_FF"),
            block_rams=count("SB_RAM40_4K", "DP16KD", "PDPW16KD"),
        )
