"""Where a serial core is: in which code, and at which position."""

from amaranth import Cat, Module, Mux, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts.checksum import summed_length
from ..parts.logic import select
from ..parts.rom import Rows


def code_number(tid: Value, codes: int) -> Value:
    """The code that a ``tid`` asks for. An unknown number means code 0."""
    return select(tid, [number if number < codes else 0 for number in range(1 << len(tid))])


class Cursor(wiring.Component):
    """Walks down the rows of a codeword.

    On a clock with ``move`` high it goes to ``next_row``: the first row of ``next_code`` if
    ``start`` is high, else the row below. The other outputs describe where it is: ``first`` and
    ``final`` mark the ends of the codeword, and ``opens_sum`` the start of a check-sum.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        code, row = range(len(rows.codes)), rows.address
        super().__init__(
            {
                "move": In(1),
                "start": In(1),
                "next_code": In(code),
                "next_row": Out(row),
                "code": Out(code),
                "row": Out(row),
                "first": Out(1),
                "final": Out(1),
                "opens_sum": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        rows, codes = self._rows, self._rows.codes
        top = select(self.next_code, [rows.of(code, code.m - 1) for code in codes])
        m.d.comb += self.next_row.eq(Mux(self.start, top, self.row - 1))

        single = select(self.next_code, [code.m == 1 for code in codes])
        last_but_one = self.row.matches(*sorted({rows.of(code, 1) for code in codes if code.m > 1}))
        with m.If(self.move):
            m.d.sync += [
                self.row.eq(self.next_row),
                self.first.eq(self.start),
                self.final.eq(Mux(self.start, single, last_but_one)),
            ]
            with m.If(self.start):
                m.d.sync += self.code.eq(self.next_code)

        opens_later_sum = []
        for code in codes:
            part = summed_length(code)
            openers = range(part - 1, code.m - 1, part)
            opens_later_sum.append(Cat(self.row == rows.of(code, at) for at in openers).any())
        m.d.comb += self.opens_sum.eq(self.first | select(self.code, opens_later_sum))
        return m
