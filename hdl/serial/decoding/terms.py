"""The decoder's terms: Theorem 2 regrouped so that a term depends on three bits.

Every symbol c at position i is first counted at full weight, c·weight(i). That counts too much
wherever a run ends in a *rise* to a higher symbol, by T(k−ℓ) for each position k of the run, where
T(i) = (q−1)N(i)/q is the paper's table. So, with rise(k) = 1 if the run at k ends in a rise:

    index = Σ c(i)·weight(i) − rise(i+ℓ)·T(i)
          = Σ (c(i) + … + c(i+ℓ−1) − rise(i+ℓ))·T(i)

A run is at most ℓ long, so rise(i+ℓ) is known on reaching position i.
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code

from ...parts.logic import named, select
from ...parts.rom import Rows, read_rom, stored_bits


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


class Terms(wiring.Component):
    """Takes a symbol and its ``row``. A clock later, ``word`` (``times`` over) is its term.

    The term is zero when ``take`` is low.
    """

    rom_bits: int

    def __init__(self, rows: Rows, width: int, times_bits: int) -> None:
        self._rows = rows
        super().__init__(
            {
                "take": In(1),
                "first": In(1),
                "code": In(range(len(rows.codes))),
                "row": In(rows.address),
                "symbol": In(rows.codes[0].symbol_bits),
                "rise": In(1),
                "word": Out(width),
                "times": Out(times_bits),
            }
        )


class ContributionTerms(Terms):
    """Looks each term up."""

    def __init__(self, rows: Rows, width: int) -> None:
        super().__init__(rows, width, times_bits=0)
        self.rom_bits = stored_bits(rows.each(self._terms))

    @staticmethod
    def _terms(code: Code, position: int) -> list[int]:
        excess = code.cardinalities[position] * (position + code.ell < code.m)
        return [
            symbol * code.weight(position) - rise * excess
            for rise in range(2)
            for symbol in range(1 << code.symbol_bits)
        ]

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        words = [term for terms in self._rows.each(self._terms) for term in terms]
        address = Cat(Mux(self.take, Cat(self.symbol, self.rise), 0), self.row)
        m.d.comb += self.word.eq(read_rom(m, "rom", words, len(self.word), address))
        return m


class CardinalityTerms(Terms):
    """Reads the paper's table, and counts how many times each entry is to be added."""

    def __init__(self, rows: Rows, width: int) -> None:
        most = (rows.codes[0].q - 1) * rows.longest_run
        super().__init__(rows, width, times_bits=most.bit_length())
        self.rom_bits = rows.cardinality_bits

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        rows = self._rows
        entries = rows.each(lambda code, i: code.cardinalities[i])
        m.d.comb += self.word.eq(read_rom(m, "rom", entries, max(entries).bit_length(), self.row))

        # sums[n] adds up the n + 1 latest symbols of the codeword.
        sums = [self.symbol]
        for _ in range(rows.longest_run - 1):
            earlier = Signal.like(self.times, reset_less=True, name="earlier")
            with m.If(self.take):
                m.d.sync += earlier.eq(sums[-1])
            sums.append(named(m, "window", self.symbol + Mux(self.first, 0, earlier)))
        window = select(self.code, [sums[code.ell - 1] for code in rows.codes])
        m.d.sync += self.times.eq(Mux(self.take, window - self.rise, 0))
        return m
