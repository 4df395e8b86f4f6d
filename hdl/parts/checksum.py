"""The check-sum units."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code, Scheme
from dloco.model.bridge import MODULUS

# A codeword's check-sums, that of its end first. Only scheme III uses more than one.
SUMS = data.ArrayLayout(2, 3)
# Scheme V's P, V and U: the parity, and the weighted sums of the symbols' low and high bits.
WEIGHTED_SUMS = data.StructLayout({"parity": 1, "low": range(MODULUS), "high": range(MODULUS)})


def sums_layout(scheme: Scheme) -> data.Layout:
    return WEIGHTED_SUMS if scheme is Scheme.V else SUMS


def summed_length(code: Code) -> int:
    """The symbols in each check-sum."""
    return code.m // code.scheme.traits.m_multiple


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


class WeightedChecksum(wiring.Component):
    """Like :class:`Checksum`, with weights that fall to 1 at the latest symbol.

    Such a sum is the running sum of the running count of ``ones``, so it needs no multiplier, and
    is right after every symbol. ``ones`` has the count for the low bits, then that for the high.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "take": In(1),
                "symbol": In(2),
                "opens": In(1),
                "sums": Out(WEIGHTED_SUMS),
                "ones": Out(data.ArrayLayout(range(MODULUS), 2)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        ones = Signal.like(self.ones, reset_less=True)
        sums = Signal.like(self.ones, reset_less=True)
        for bit, count, total in zip(self.symbol, ones, sums, strict=True):
            with m.If(self.take):
                m.d.sync += [
                    count.eq(Mux(self.opens, bit, count + bit)),
                    total.eq(Mux(self.opens, bit, total + count + bit)),
                ]
        m.d.comb += [self.ones.eq(ones), self.sums.eq(Cat(ones[0][0] ^ ones[1][0], sums))]
        return m


def checksum_unit(scheme: Scheme) -> type[Checksum | WeightedChecksum]:
    return WeightedChecksum if scheme is Scheme.V else Checksum
