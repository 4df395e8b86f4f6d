"""The check-sum unit, for one symbol a clock and for one codeword a clock."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code, Scheme

from ..pipelined.adder_tree import weighted_sum
from ..pipelined.registers import Pipeline, Timed
from .logic import select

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

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sums = Signal(SUMS, reset_less=True)
        with m.If(self.take & self.opens):
            m.d.sync += sums.eq(Cat(self.symbol, sums))
        with m.Elif(self.take):
            m.d.sync += sums[0].eq(plus(sums[0], self.symbol))
        m.d.comb += self.sums.eq(sums)
        return m


def unrolled_checksums(pipe: Pipeline, code: Code, codeword: Value) -> Timed:
    """The ``SUMS`` of a whole codeword, whose first symbol is lowest."""
    weighted = [(Timed(bit, 0), 1 << n % 2) for n, bit in enumerate(codeword)]
    part = 2 * summed_length(code)
    sums = [
        weighted_sum(pipe, "checksum", weighted[start : start + part], width=2)
        for start in reversed(range(0, len(weighted), part))
    ]
    return Timed(Cat(total.value for total in sums), sums[0].clock)


def sums_complemented_if(condition: Value, code: Code, sums: Value) -> Value:
    """What check-sums become if each of their symbols c becomes 3 − c."""
    complements = [(3 * summed_length(code) - total) % 4 for total in range(4)]
    each = (sums[low : low + 2] for low in range(0, len(sums), 2))
    return Mux(condition, Cat(select(total, complements) for total in each), sums)
