"""Rows as text for people: the cells of a table in a terminal or in the manual."""

from collections.abc import Callable, Collection, Sequence

from .row import Row

COLUMNS: dict[str, Callable[[Row], str | None]] = {
    "core": lambda row: row.role,
    "code": lambda row: row.code_names,
    "arch": lambda row: row.arch,
    "ROM": lambda row: row.rom,
    "depth": lambda row: row.depth,
    "target": lambda row: row.target,
    "bus": lambda row: _number(row.bus),
    "rate": lambda row: f"{row.rate:.3f}",
    "datapath": lambda row: _number(row.datapath_width),
    "paper": lambda row: str(row.paper_adder_width),
    "longest chain": lambda row: _number(row.adder_width),
    "wide adders": lambda row: _number(row.wide_adders),
    "ROM bits": lambda row: _number(row.rom_bits),
    "gates": lambda row: _number(row.gates),
    "area": lambda row: _area(row.library_area),
    "NAND2": lambda row: _number(row.library_gates),
    "flip-flops": lambda row: _number(row.library_flip_flops),
    "cells": lambda row: _number(row.cells),
    "BRAM": lambda row: _number(row.block_rams),
    "latency": lambda row: _number(row.latency),
    "MHz": lambda row: _number(row.fmax_mhz, 1),
    "Mbit/s": lambda row: _number(row.mbit_per_s),
    "per cell": lambda row: _number(row.mbit_per_s_per_cell, 3),
    "note": lambda row: row.note,
}
DEFAULTS = {"depth": "normal", "target": "fpga"}


def tabulate(rows: Sequence[Row], without: Collection[str] = ()) -> list[list[str]]:
    """A heading and a line for each row of one part. Columns that say nothing are dropped."""
    columns = []
    for name, show in COLUMNS.items():
        cells = [show(row) for row in rows]
        if set(cells) - {None, "", DEFAULTS.get(name)} and name not in without:
            heading = rows[0].part.cell if name == "cells" else name
            columns.append([heading, *("-" if cell is None else cell for cell in cells)])
    return [list(line) for line in zip(*columns, strict=True)]


def _area(area: float | None) -> str | None:
    """Libraries differ in their unit, and in one for a fine process a core may be tiny."""
    return _number(area, 2 if area and area < 1000 else 0)


def _number(value: float | None, decimals: int = 0) -> str | None:
    return None if value is None else f"{value:,.{decimals}f}"
