"""Mapping a module to the standard cells of a Liberty file."""

import gzip
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from dloco.model import InputError, ToolError

from .measurement import Source, cached_yosys, lowering_script
from .tools import read_json

MAX_BYTES = 1 << 28
FILE = "cells.lib"  # the user's own name for it never goes into a script

# Mapped for least area, the first shows the unit. The second shows that a core can be mapped.
NAND2 = Source("module top(input a, b, output y); assign y = ~(a & b); endmodule", "top")
TOGGLE = Source(
    "module top(input clk, a, output reg y); always @(posedge clk) y <= y ^ a; endmodule", "top"
)


class Area(NamedTuple):
    """A module in a library's cells, before placement: no wires, clock tree or scan chain."""

    area: float  # in the library's own unit
    gates: int  # the same, in its NAND2 gates
    flip_flops: int


@dataclass(frozen=True)
class Library:
    """A cell library that Yosys can map to. Make one with :meth:`read`."""

    name: str
    text: str
    nand2_area: float

    @classmethod
    def read(cls, path: Path | str) -> "Library":
        """A Liberty file, perhaps gzipped. One that will not do raises :class:`InputError`."""
        path = Path(path)
        text = _text(path)
        try:
            _mapped(TOGGLE, text)
            nand2_area, _ = _mapped(NAND2, text, "-script +strash;amap")
        except ToolError as error:
            raise InputError(
                f"cannot map to {path}, which must be a Liberty file with a D flip-flop, "
                f"a buffer, an inverter and two-input gates: {error}"
            ) from error
        if not nand2_area > 0:
            raise InputError(f"{path} gives no area for its NAND2 gate")
        return cls(path.name, text, nand2_area)

    def area(self, source: Source) -> Area:
        """Every memory is built of gates and flip-flops."""
        area, flip_flops = _mapped(source, self.text)
        return Area(area, round(area / self.nand2_area), flip_flops)


def _text(path: Path) -> str:
    try:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"cannot read {path}: {getattr(error, 'strerror', '') or error}"
        ) from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES >> 20} MiB for a Liberty file")
    if b"\0" in content or b"library" not in content:
        raise InputError(f"{path} is not a Liberty file: that is text, with a library(...) group")
    return content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n")


def _mapped(source: Source, library: str, abc_options: str = "") -> tuple[float, int]:
    """The module's area, and its flip-flops."""
    script = [
        *lowering_script(source.top),
        "tee -q -o generic.json stat -json",
        f"dfflibmap -liberty {FILE}",
        f"abc -liberty {FILE} {abc_options}",
        "opt_clean",
        f"read_liberty -lib -ignore_miss_dir {FILE}",
        "select -assert-none t:$*",  # a cell that is not the library's would count as no area
        f"tee -q -o area.json stat -json -top {source.top} -liberty {FILE}",
    ]
    folder = cached_yosys(source, script, {FILE: library})
    kinds = read_json(folder / "generic.json")["design"]["num_cells_by_type"]
    flip_flops = sum(count for kind, count in kinds.items() if "DFF" in kind)
    return float(read_json(folder / "area.json")["design"].get("area", 0)), flip_flops
