"""Where adders become cheaper than a look-up table."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

from .design import TABLE
from .row import Row


class Crossing(NamedTuple):
    """One kind of core against the table, in gates, for the same codes."""

    core: str
    gates: dict[int, tuple[int, int]]  # for each m: the core's and the table's

    @property
    def first_cheaper(self) -> int | None:
        """The m from which the core is smaller at every length measured."""
        longest_first = sorted(self.gates, reverse=True)
        cheaper = takewhile(lambda m: self.gates[m][0] < self.gates[m][1], longest_first)
        return min(cheaper, default=None)

    def __str__(self) -> str:
        m = self.first_cheaper
        if m is None:
            m = max(self.gates)
            verdict = f"is no smaller than the table at m = {m}, the longest measured"
        elif m == min(self.gates):
            verdict = f"is already smaller than the table at m = {m}, the shortest measured"
        else:
            verdict = f"is smaller than the table from m = {m}"
        core, table = self.gates[m]
        return f"The {self.core} {verdict}: {core:,} gates against {table:,}."


def crossings(rows: Iterable[Row]) -> list[Crossing]:
    """A crossing for each kind of core that has rows for the same codes as a table has."""
    counted = [(row, row.gates) for row in rows if row.gates is not None]
    tables = {(row.role, row.codes): gates for row, gates in counted if row.arch == TABLE}
    found: dict[str, dict[int, tuple[int, int]]] = defaultdict(dict)
    for row, gates in counted:
        if row.arch != TABLE and (row.role, row.codes) in tables:
            code = row.codes[0]
            details = ", ".join([f"ℓ = {code.ell}", *row.options])
            found[f"{row.arch} {row.role} ({details})"][code.m] = gates, tables[row.role, row.codes]
    return [Crossing(core, gates) for core, gates in found.items()]
