"""One line of a comparison, and how it is written as CSV and JSON."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from dloco.hdl import Arch
from dloco.model import Code

from ..measurement import Measurement
from ..nextpnr import Step
from ..parts import Part
from .design import Design, Rtl

ADDITIVE = ("wide_adders", "rom_bits", "cells", "luts", "carries", "flip_flops", "block_rams")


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
    adder_width: int
    paper_adder_width: int
    wide_adders: int
    rom_bits: int
    gates: int | None  # NAND2 equivalents
    cells: int
    luts: int
    carries: int
    flip_flops: int
    block_rams: int
    fits: bool
    latency: int | None  # clocks
    fmax_mhz: float | None = None
    fmax_by_seed: tuple[float, ...] = ()
    mbit_per_s: float | None = None
    mbit_per_s_per_cell: float | None = None
    note: str = ""
    log: Path | None = None  # nextpnr's, for the median seed
    critical_path: tuple[Step, ...] = field(default=(), repr=False)

    @classmethod
    def of(
        cls, design: Design, rtl: Rtl, part: Part, measured: Measurement, gates: int | None
    ) -> "Row":
        spec, code = design.spec, design.spec.codes[0]
        row = cls(
            role=str(spec.role),
            codes=spec.codes,
            separate=False,
            arch=design.arch,
            rom=str(spec.rom) if spec.arch is Arch.SERIAL else None,
            part=part,
            rate=float(code.rate),
            adder_width=measured.adders.widest,
            paper_adder_width=max(code.adder_width for code in spec.codes),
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
        speed = median.fmax * code.message_bits * spec.symbols_per_beat / code.frame_length
        return replace(
            row,
            fmax_mhz=median.fmax,
            fmax_by_seed=tuple(round(layout.fmax or 0, 2) for layout in measured.layouts),
            mbit_per_s=speed,
            mbit_per_s_per_cell=speed / measured.cells,
            log=median.log,
            critical_path=median.critical_path,
        )

    @property
    def code_names(self) -> str:
        return (" + " if self.separate else " ").join(map(str, self.codes))

    def record(self) -> dict[str, Any]:
        """The row as plain values. ``m``, ``ell`` and ``scheme`` are empty for several codes."""
        values = {column.name: getattr(self, column.name) for column in fields(self) if column.repr}
        values = {name: round(v, 4) if type(v) is float else v for name, v in values.items()}
        one_code = len(self.codes) == 1
        return {
            **values,
            "codes": [str(code) for code in self.codes],
            "part": self.part.name,
            "fmax_by_seed": list(self.fmax_by_seed),
            "log": self.log and str(self.log),
            **{n: getattr(self.codes[0], n) if one_code else None for n in ("m", "ell", "scheme")},
        }


def beside_separate_cores(shared: Row, singles: Sequence[Row]) -> list[Row]:
    """A core for several codes, a core for each of them, and the sum of those."""
    sums: dict[str, Any] = {name: sum(getattr(row, name) for row in singles) for name in ADDITIVE}
    gates = [row.gates for row in singles if row.gates is not None]
    total = Row(
        role=shared.role,
        codes=tuple(row.codes[0] for row in singles),
        separate=True,
        arch=shared.arch,
        rom=shared.rom,
        part=shared.part,
        rate=shared.rate,
        adder_width=max(row.adder_width for row in singles),
        paper_adder_width=shared.paper_adder_width,
        gates=sum(gates) if gates else None,
        fits=all(row.fits for row in singles),
        latency=None,
        note="sum of the separate cores",
        **sums,
    )
    first = singles[0]
    ratios = (
        f"shared: {shared.cells / first.cells:.2f} × the cells of {first.code_names}, "
        f"{shared.cells / total.cells:.2f} × the sum"
    )
    return [*singles, total, replace(shared, note="; ".join(filter(None, [shared.note, ratios])))]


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
