"""The runs of a received codeword."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...parts.logic import named, select
from ...parts.rom import Rows


class RunTracker(wiring.Component):
    """Watches the symbols of a codeword for which ``take`` is high.

    ``rise`` is rise(i+ℓ) for the symbol on offer, and ``too_long`` says that it breaks the limit.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        super().__init__(
            {
                "take": In(1),
                "first": In(1),
                "code": In(range(len(rows.codes))),
                "symbol": In(rows.codes[0].symbol_bits),
                "rise": Out(1),
                "too_long": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        ell = self._rows.longest_run
        previous = Signal.like(self.symbol, reset_less=True)
        # Bit n of each is about the symbol n + 1 places back.
        in_run = Signal(ell, reset_less=True, init=1)
        rose = Signal(ell, reset_less=True)

        run = Cat(1, in_run[1:])
        repeats = named(m, "repeats", Mux(~self.first & (self.symbol == previous), run, 0))
        rises = named(m, "rises", Mux(self.first, 0, rose | Mux(self.symbol > previous, run, 0)))
        with m.If(self.take):
            m.d.sync += [previous.eq(self.symbol), in_run.eq(repeats << 1), rose.eq(rises << 1)]
        oldest = [code.ell - 1 for code in self._rows.codes]
        m.d.comb += [
            self.rise.eq(select(self.code, [rises[n] for n in oldest])),
            self.too_long.eq(select(self.code, [repeats[n] for n in oldest])),
        ]
        return m
