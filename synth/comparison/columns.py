"""Rows as text for people: the cells of a table in a terminal or in the manual."""

from collections.abc import Callable, Collection, Sequence

from .row import Row

COLUMNS: dict[str, Callable[[Row], str | None]] = {
    "core": lambda row: row.role,
    "code": lambda row: row.code_names,
    "arch": lambda row: row.arch,
    "ROM": lambda row: row.rom,
    "rate": lambda row: f"{row.rate:.3f}",
    "adder": lambda row: str(row.adder_width),
    "paper": lambda row: str(row.paper_adder_width),
    "wide adders": lambda row: str(row.wide_adders),
    "ROM bits": lambda row: _number(row.rom_bits),
    "gates": lambda row: _number(row.gates),
    "cells": lambda row: _number(row.cells),
    "BRAM": lambda row: _number(row.block_rams),
    "latency": lambda row: _number(row.latency),
    "MHz": lambda row: _number(row.fmax_mhz, 1),
    "Mbit/s": lambda row: _number(row.mbit_per_s),
    "per cell": lambda row: _number(row.mbit_per_s_per_cell, 3),
    "note": lambda row: row.note,
}


def tabulate(rows: Sequence[Row], without: Collection[str] = ()) -> list[list[str]]:
    """A heading and a line for each row of one part. Columns with nothing in them are dropped."""
    columns = []
    for name, show in COLUMNS.items():
        cells = [show(row) for row in rows]
        if any(cells) and name not in without:
            heading = rows[0].part.cell if name == "cells" else name
            columns.append([heading, *("-" if cell is None else cell for cell in cells)])
    return [list(line) for line in zip(*columns, strict=True)]


def _number(value: float | None, decimals: int = 0) -> str | None:
    return None if value is None else f"{value:,.{decimals}f}"
