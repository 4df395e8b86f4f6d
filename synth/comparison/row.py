"""One line of a comparison, and how it is written as CSV and JSON."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from dloco.hdl import Arch
from dloco.model import Code

from ..library import Area
from ..measurement import Measurement
from ..nextpnr import Step
from ..parts import Part
from .design import Design, Rtl

# How the figures of separate cores combine.
SUMMED = (
    *("wide_adders", "rom_bits", "gates", "cells", "luts", "carries", "flip_flops", "block_rams"),
    *("library_area", "library_gates", "library_flip_flops"),
)
WIDEST = "datapath_width", "adder_width"
UNROUTED: dict[str, Any] = {
    **dict.fromkeys(["fmax_mhz", "mbit_per_s", "mbit_per_s_per_cell", "log"]),
    **dict.fromkeys(["fmax_by_seed", "critical_path"], ()),
}
CODE_FIELDS = "m", "ell", "scheme"


@dataclass(frozen=True)
class Row:
    """What was found for one design on one part. None is a figure that was not measured.

    For several codes, the rate, the latency and the speed are those of the first.
    """

    role: str
    codes: tuple[Code, ...]
    separate: bool  # the sum of a core for each code, not one core for all
    arch: str
    rom: str | None  # only serial cores have a choice
    part: Part
    rate: float  # message bits per symbol
    adder_width: int | None  # the longest carry chain
    paper_adder_width: int
    wide_adders: int | None
    rom_bits: int | None
    gates: int | None  # NAND2 equivalents
    cells: int | None
    luts: int | None
    carries: int | None
    flip_flops: int | None
    block_rams: int | None
    fits: bool | None
    latency: int | None  # clocks
    fmax_mhz: float | None = None
    fmax_by_seed: tuple[float, ...] = ()
    mbit_per_s: float | None = None
    mbit_per_s_per_cell: float | None = None
    note: str = ""
    log: Path | None = None  # nextpnr's, for the median seed
    critical_path: tuple[Step, ...] = field(default=(), repr=False)
    datapath_width: int | None = None  # the whole addition, however it is split
    depth: str | None = None  # only pipelined cores have a choice
    target: str = "fpga"
    bus: int | None = None
    library: str | None = None  # the name of a Liberty file, and the core in its cells
    library_area: float | None = None
    library_gates: int | None = None
    library_flip_flops: int | None = None
    failed: bool = False  # a tool crashed, as the note says
    options: tuple[str, ...] = field(default=(), repr=False)  # ROM, depth, target and bus, in words

    @classmethod
    def unmeasured(cls, design: Design, part: Part) -> "Row":
        """What is known of a design before any tool has run."""
        spec = design.spec
        unknown: dict[str, Any] = {f.name: None for f in fields(cls) if f.default is MISSING}
        known: dict[str, Any] = {
            "role": str(spec.role),
            "codes": spec.codes,
            "separate": False,
            "arch": design.arch,
            "rom": str(spec.rom) if design.arch == Arch.SERIAL else None,
            "depth": str(spec.depth) if design.arch == Arch.PIPELINED else None,
            "target": str(spec.target),
            "bus": spec.bus,
            "options": tuple(spec.options),
            "part": part,
            "rate": float(spec.codes[0].rate),
            "paper_adder_width": max(code.adder_width for code in spec.codes),
        }
        return cls(**(unknown | known))

    @classmethod
    def of(
        cls, design: Design, rtl: Rtl, part: Part, measured: Measurement, gates: int | None
    ) -> "Row":
        row = replace(
            cls.unmeasured(design, part),
            datapath_width=measured.datapath_width,
            adder_width=measured.adders.widest,
            wide_adders=measured.adders.wide,
            rom_bits=rtl.rom_bits,
            gates=gates,
            cells=measured.cells,
            **vars(measured.primitives),
            fits=not measured.misfit,
            latency=rtl.latency,
            note=measured.misfit,
        )
        if (median := measured.median) is None or median.fmax is None:
            return row
        speed = median.fmax * design.bits_per_clock
        return replace(
            row,
            fmax_mhz=median.fmax,
            fmax_by_seed=tuple(round(layout.fmax or 0, 2) for layout in measured.layouts),
            mbit_per_s=speed,
            mbit_per_s_per_cell=speed / measured.cells,
            log=median.log,
            critical_path=median.critical_path,
        )

    def in_library(self, name: str, area: Area) -> "Row":
        return replace(
            self,
            library=name,
            library_area=area.area,
            library_gates=area.gates,
            library_flip_flops=area.flip_flops,
        )

    def noting(self, note: str) -> "Row":
        return replace(self, note="; ".join(filter(None, [self.note, note])))

    @property
    def code_names(self) -> str:
        return (" + " if self.separate else " ").join(map(str, self.codes))

    def record(self) -> dict[str, Any]:
        """The row as plain values. ``m``, ``ell`` and ``scheme`` are empty for several codes."""
        names = [column.name for column in fields(self) if column.repr]
        after = names.index("log") + 1  # scripts may count the columns, so these keep their places
        names[after:after] = CODE_FIELDS
        code = self.codes[0] if len(self.codes) == 1 else None
        values = {n: getattr(code if n in CODE_FIELDS else self, n, None) for n in names}
        values = {name: round(v, 4) if type(v) is float else v for name, v in values.items()}
        return {
            **values,
            "codes": [str(code) for code in self.codes],
            "part": self.part.name,
            "fmax_by_seed": list(self.fmax_by_seed),
            "log": self.log and str(self.log),
        }


def beside_separate_cores(shared: Row, singles: Sequence[Row]) -> list[Row]:
    """A core for each of several codes, the sum of those, and the one core for them all."""

    def combined(names: Sequence[str], combine: Callable[[list[Any]], Any]) -> dict[str, Any]:
        figures = {name: [getattr(row, name) for row in singles] for name in names}
        return {name: None if None in each else combine(each) for name, each in figures.items()}

    total = replace(
        shared,
        separate=True,
        codes=tuple(row.codes[0] for row in singles),
        latency=None,
        failed=False,
        note="sum of the separate cores",
        **UNROUTED,
        **combined(SUMMED, sum),
        **combined(WIDEST, max),
        **combined(["fits"], all),
    )
    first = singles[0]
    if shared.cells and first.cells and total.cells:
        shared = shared.noting(
            f"shared: {shared.cells / first.cells:.2f} × the cells of {first.code_names}, "
            f"{shared.cells / total.cells:.2f} × the sum"
        )
    return [*singles, total, shared]


def to_json(rows: Sequence[Row]) -> str:
    return json.dumps([row.record() for row in rows], indent=2) + "\n"


def to_csv(rows: Sequence[Row]) -> str:
    """The records of :func:`to_json`, with the items of a list parted by spaces."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    records = [row.record() for row in rows]
    writer.writerows(records[:1])
    for record in records:
        writer.writerow(" ".join(map(str, v)) if type(v) is list else v for v in record.values())
    return text.getvalue()
