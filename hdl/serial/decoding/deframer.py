"""The serial decoder's input register."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code

from ...parts.logic import named, select
from ...parts.rom import Rows
from ..cursor import Cursor

# The corrector puts a frame's outcome in place of its bridge, enough times over for the carries of
# the longest index to settle. The last one counts.
OUTCOME = data.StructLayout({"mismatch": 1, "corrected": 1})
OUTCOME_SYMBOLS = 7


def trailer_length(code: Code) -> int:
    """The symbols that reach the deframer after each codeword."""
    return OUTCOME_SYMBOLS if code.corrects else code.bridge_length


def beat_layout(codes: Sequence[Code]) -> data.StructLayout:
    """A received symbol. Its ``code`` counts on a strand's first."""
    return data.StructLayout({"symbol": codes[0].symbol_bits, "last": 1, "code": range(len(codes))})


def placed_layout(codes: Sequence[Code]) -> data.StructLayout:
    """A received symbol, and its place in its frame."""
    return data.StructLayout(
        {
            "valid": 1,
            "symbol": codes[0].symbol_bits,
            "code": range(len(codes)),
            "complemented": 1,  # its codeword was, to judge by the first symbol
            "in_codeword": 1,
            "first": 1,  # of the codeword
            "opens_sum": 1,
            "closing": 1,  # the last of a whole frame
            "last": 1,  # of the strand
        }
    )


class Deframer(wiring.Component):
    """Counts off the symbols that arrive. A clock later each is ``placed``, and has a ``row``."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        codes = rows.codes
        super().__init__(
            {
                "arrives": In(1),
                "arriving": In(beat_layout(codes)),
                "placed": Out(placed_layout(codes)),
                "row": Out(rows.address),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        codes, arriving = self._rows.codes, self.arriving
        m.submodules.cursor = cursor = Cursor(self._rows)
        valid, last = Signal(), Signal(init=1)
        symbol = Signal.like(arriving.symbol, reset_less=True)
        complemented = Signal(reset_less=True)
        in_codeword = Signal(reset_less=True)
        in_bridge = Signal(max(map(trailer_length, codes)), reset_less=True)

        # One-hot from the codeword's final symbol on.
        places = Cat(in_codeword & cursor.final, in_bridge)
        ends = [places[trailer_length(code)] for code in codes]
        closing = named(m, "closing", select(cursor.code, ends))
        next_in_codeword = cursor.start | in_codeword & ~cursor.final
        m.d.comb += [
            cursor.start.eq(closing | last),
            cursor.move.eq(self.arrives & next_in_codeword),
            cursor.next_code.eq(Mux(last, arriving.code, cursor.code)),
        ]
        m.d.sync += valid.eq(self.arrives)
        with m.If(self.arrives):
            m.d.sync += [
                symbol.eq(arriving.symbol),
                last.eq(arriving.last),
                in_codeword.eq(next_in_codeword),
                in_bridge.eq(Mux(cursor.start, 0, places)),
            ]
            with m.If(cursor.start):
                balanced = select(cursor.next_code, [code.balanced for code in codes])
                m.d.sync += complemented.eq(balanced & arriving.symbol[-1])

        m.d.comb += [
            self.row.eq(cursor.row),
            self.placed.valid.eq(valid),
            self.placed.symbol.eq(symbol),
            self.placed.code.eq(cursor.code),
            self.placed.complemented.eq(complemented),
            self.placed.in_codeword.eq(in_codeword),
            self.placed.first.eq(cursor.first),
            self.placed.opens_sum.eq(cursor.opens_sum),
            self.placed.closing.eq(closing),
            self.placed.last.eq(last),
        ]
        return m
