"""Where a serial core is: in which code, and at which position."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .bridge import sum_count
from .logic import select
from .rom import Rows
from .spec import ID_BITS


class CodeLatch(wiring.Component):
    """The ``code`` of the beat on offer: the ``id`` of its strand's first beat, or 0 if unknown."""

    def __init__(self, codes: int) -> None:
        self._codes = codes
        super().__init__(
            {"id": In(ID_BITS), "last": In(1), "taken": In(1), "code": Out(range(codes))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        inside_strand = Signal()
        held = Signal.like(self.code, reset_less=True)
        known = [number if number < self._codes else 0 for number in range(1 << ID_BITS)]
        m.d.comb += self.code.eq(Mux(inside_strand, held, select(self.id, known)))
        with m.If(self.taken):
            m.d.sync += [inside_strand.eq(~self.last), held.eq(self.code)]
        return m


class Cursor(wiring.Component):
    """Walks down the rows of a codeword.

    On a clock with ``move`` high it goes to ``next_row``: the first row of ``next_code`` if
    ``start`` is high, else the row below. The other outputs describe where it is: ``first`` and
    ``final`` mark the ends of the codeword, and ``opens_sum`` the start of a check-sum.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        code, row = range(len(rows.codes)), range(max(len(rows), 2))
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

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rows, codes = self._rows, self._rows.codes
        top = select(self.next_code, [rows.of(code, code.m - 1) for code in codes])
        m.d.comb += self.next_row.eq(Mux(self.start, top, self.row - 1))

        single = select(self.next_code, [code.m == 1 for code in codes])
        last_but_one = self.row == select(self.code, [rows.of(code, 1) for code in codes])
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
            part = code.m // sum_count(code.scheme)
            openers = range(part - 1, code.m - 1, part)
            opens_later_sum.append(Cat(self.row == rows.of(code, at) for at in openers).any())
        m.d.comb += self.opens_sum.eq(self.first | select(self.code, opens_later_sum))
        return m
