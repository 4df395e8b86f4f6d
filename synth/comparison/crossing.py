"""Where adders become cheaper than a look-up table, and than a ROM."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

from dloco.hdl import Rom

from .design import TABLE
from .row import Row


class Crossing(NamedTuple):
    """One kind of core against a rival, in gates, for the same codes."""

    core: str
    gates: dict[int, tuple[int, int]]  # for each m: the core's and the rival's
    rival: str = "the table"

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
            verdict = f"is no smaller than {self.rival} at m = {m}, the longest measured"
        elif m == min(self.gates):
            verdict = f"is already smaller than {self.rival} at m = {m}, the shortest measured"
        else:
            verdict = f"is smaller than {self.rival} from m = {m}"
        core, rival = self.gates[m]
        return f"The {self.core} {verdict}: {core:,} gates against {rival:,}."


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


def rom_crossings(rows: Iterable[Row]) -> list[Crossing]:
    """A crossing for each kind of core with no ROM, against the same core with each ROM."""
    counted = [(row, row.gates) for row in rows if row.gates is not None and len(row.codes) == 1]
    found: dict[tuple[str, str], dict[int, tuple[int, int]]] = defaultdict(dict)
    for row, gates in [each for each in counted if each[0].rom == Rom.NONE]:
        code, kind = row.codes[0], (row.role, row.codes, row.target, row.bus)
        details = ", ".join([f"ℓ = {code.ell}", f"scheme {code.scheme}", *row.options])
        for rival, rival_gates in counted:
            same = (rival.role, rival.codes, rival.target, rival.bus) == kind
            if same and rival.rom not in (None, Rom.NONE):
                names = f"{row.role} ({details})", f"that with the {rival.rom} ROM"
                found[names][code.m] = gates, rival_gates
    return [Crossing(core, gates, rival) for (core, rival), gates in found.items()]
