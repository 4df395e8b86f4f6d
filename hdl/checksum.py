"""The check-sum unit of the serial cores."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .bridge import SUMS, plus


class Checksum(wiring.Component):
    """Adds up the symbols for which ``take`` is high. ``sums`` shows each a clock later.

    A symbol that ``opens`` a sum starts it afresh, and moves the earlier sums up by one.
    """

    def __init__(self) -> None:
        super().__init__({"take": In(1), "symbol": In(2), "opens": In(1), "sums": Out(SUMS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sums = Signal(SUMS, reset_less=True)
        with m.If(self.take & self.opens):
            m.d.sync += sums.eq(Cat(self.symbol, sums))
        with m.Elif(self.take):
            m.d.sync += sums[0].eq(plus(sums[0], self.symbol))
        m.d.comb += self.sums.eq(sums)
        return m
