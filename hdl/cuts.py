"""The serial encoder's narrow comparators."""

from typing import Any

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code

from .logic import at_least
from .rom import read_rom
from .scale import Scale
from .step import cut_ranges, roundest


class Cuts(wiring.Component):
    """Takes a step's ``row``. A clock later, says which cuts the ``residual`` it left has passed.

    Where the weights keep pace with the residual's shift, as in the default code, one set of
    cuts serves every row and there is no table.
    """

    def __init__(self, scale: Scale) -> None:
        def next_ranges(code: Code, position: int) -> list[range]:
            if position == 0:
                return []
            units = scale.units(code, position - 1)
            return [
                range(r[0] << units, (r[-1] << units) + 1) for r in cut_ranges(code, position - 1)
            ]

        rows = scale.rows.each(next_ranges)
        common = [
            range(max(r.start for r in ranges), min(r.stop for r in ranges))
            for ranges in zip(*filter(None, rows), strict=True)
        ]
        self._fixed = all(common)
        self._cuts = [list(map(roundest, row)) for row in ([common] if self._fixed else rows)]
        cuts = [cut for row in self._cuts for cut in row]
        self._lowest_bit = min(((cut & -cut).bit_length() - 1 for cut in cuts), default=0)
        self.rom_bits = (
            0 if self._fixed else sum((c >> self._lowest_bit).bit_length() for c in cuts)
        )
        super().__init__(
            {
                "row": In(range(max(len(rows), 2))),
                "residual": In(max([scale.width - 1 + scale.shift, *map(int.bit_length, cuts)])),
                "passed": Out(scale.rows.codes[0].q - 2),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self._fixed:
            m.d.comb += self.passed.eq(Cat(at_least(self.residual, cut) for cut in self._cuts[0]))
            return m
        top = self.residual[self._lowest_bit :]
        for n, passed in enumerate(self.passed):
            # Stored negated, so that the comparison is the carry of an addition.
            negated = [-(row[n] >> self._lowest_bit) if row else 0 for row in self._cuts]
            m.d.comb += passed.eq((top + read_rom(m, f"cut_{n}", negated, len(top), self.row))[-1])
        return m
