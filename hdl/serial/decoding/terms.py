# amaranth: UnusedElaboratable=no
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
from amaranth.lib.wiring import Out

from dloco.model import Code

from ...parts.accumulator import Accumulator
from ...parts.logic import named, select
from ...parts.rom import Rows, read_rom, stored_bits
from .indexer import Indexer, symbol_ports


class Terms(wiring.Component):
    """Takes a symbol and its ``row``. A clock later, ``word`` (``times`` over) is its term.

    The term is zero when ``take`` is low.
    """

    rom_bits: int

    def __init__(self, rows: Rows, width: int, times_bits: int) -> None:
        self._rows = rows
        super().__init__({**symbol_ports(rows), "word": Out(width), "times": Out(times_bits)})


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


class TableIndexer(Indexer):
    """Accumulates the terms that ``source`` makes from its ROM."""

    def __init__(
        self, rows: Rows, spare_clocks: int, source: type[ContributionTerms | CardinalityTerms]
    ) -> None:
        super().__init__(rows)
        self._terms = source(rows, len(self.index))
        self._accumulator = Accumulator(len(self.index), spare_clocks, len(self._terms.times))
        self.adder_width, self.rom_bits = self._accumulator.adder_width, self._terms.rom_bits

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.terms = terms = self._terms
        m.submodules.accumulator = accumulator = self._accumulator
        m.d.comb += [
            getattr(terms, port).eq(getattr(self, port)) for port in symbol_ports(self.rows)
        ]
        m.d.comb += [
            accumulator.word.eq(terms.word),
            accumulator.times.eq(terms.times),
            self.index.eq(accumulator.total),
        ]
        m.d.sync += accumulator.first.eq(self.take & self.first)
        return m
