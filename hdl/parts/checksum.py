"""The check-sum unit."""

from amaranth import Cat, Module, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code, Scheme

# A codeword's check-sums, that of its end first. Only scheme III uses more than one.
SUMS = data.ArrayLayout(2, 3)


def summed_length(code: Code) -> int:
    """The symbols in each check-sum."""
    return code.m // 3 if code.scheme is Scheme.III else code.m


def plus(a: Value, b: Value) -> Value:
    """The sum of two symbols, mod 4."""
    return a ^ b ^ Cat(0, a[0] & b[0])


class Checksum(wiring.Component):
    """Adds up the symbols for which ``take`` is high. ``sums`` shows each a clock later.

    A symbol that ``opens`` a sum starts it afresh, and moves the earlier sums up by one.
    """

    def __init__(self) -> None:
        super().__init__({"take": In(1), "symbol": In(2), "opens": In(1), "sums": Out(SUMS)})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        sums = Signal(SUMS, reset_less=True)
        with m.If(self.take & self.opens):
            m.d.sync += sums.eq(Cat(self.symbol, sums))
        with m.Elif(self.take):
            m.d.sync += sums[0].eq(plus(sums[0], self.symbol))
        m.d.comb += self.sums.eq(sums)
        return m
