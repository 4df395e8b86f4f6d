"""The compare/subtract step: one symbol from one subtraction.

Algorithm 1 compares the residual with each of the q − 1 thresholds between symbols. Here the
residual's top bits *guess* a threshold next to it, and only that one is subtracted:

- If the difference is not negative, the symbol is the one above the threshold, and the
  difference is the new residual.
- If it is negative, the symbol is the one below, and the inverted difference counts back from the
  last codeword with that symbol. By symmetry that is the residual of the complemented rest, so
  the encoder carries on in a *mirror*, and complements what it finds there.

Threshold t lies between the t-th and the next of the symbols that may follow the current run.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import xor
from typing import Any

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code

from .logic import gated, incremented, less, named, select


def run_layout(q: int, ell: int) -> data.StructLayout:
    """The run that ends at the latest symbol. Seen in the mirror, that symbol is never 0."""
    return data.StructLayout({"symbol": range(q), "length": range(ell + 1), "mirrored": 1})


def empty_run(q: int, ell: int) -> Value:
    """The run before a codeword."""
    return Value.cast(run_layout(q, ell).const({"symbol": q - 1}))


def mirror(q: int, symbol: Value) -> Value:
    return select(symbol, range(q - 1, -1, -1))


def unmirrored_symbol(q: int, run: data.View) -> Value:
    return Mux(run.mirrored, mirror(q, run.symbol), run.symbol)


def difference_bits(largest_weight: int) -> int:
    """A residual is within one weight of a threshold next to it, on either side."""
    return (largest_weight - 1).bit_length() + 1


def folded(inverted_difference: Value) -> Value:
    """The next residual.

    The steps work out ``~residual + threshold``, the inverse of the difference, because an
    iCE40 adds with one cell a bit but needs two to subtract.
    """
    magnitude, sign = inverted_difference[:-1], inverted_difference[-1]
    return magnitude ^ sign.replicate(len(magnitude))


def cut_ranges(code: Code, position: int) -> list[range]:
    """For each threshold but the last, the residuals at which a guess may move on to the next."""
    weight = code.weight(position)
    lightest = weight if position == code.m - 1 else code.weight(position, code.ell)
    return [range(t * weight, t * weight + lightest + 1) for t in range(1, code.q - 1)]


def roundest(choices: range) -> int:
    """The choice with the most trailing zeros: the cheapest to compare with."""
    zeros = ((choices[0] - 1) ^ choices[-1]).bit_length() - 1
    return choices[-1] >> zeros << zeros


def threshold_columns(code: Code, position: int, ell: int) -> list[int]:
    """The thresholds at a position, in the order of ``Guess.column``."""
    return [
        (t - 1) * code.weight(position) + code.weight(position, run + 1)
        for t in range(2, max(code.q, 3))
        for run in range(1 << ell.bit_length())
    ]


def column_bits(q: int, ell: int) -> int:
    return ell.bit_length() + max(q - 3, 0).bit_length()


class Guess(wiring.Component):
    """Chooses the ``threshold`` to subtract from the cuts that the residual has ``passed``.

    Combinational. The threshold is ``short`` if the symbol that would extend the ``run`` lies
    below it, since that symbol weighs less. ``column`` is its place in ``threshold_columns``.
    """

    def __init__(self, q: int, longest_run: int) -> None:
        self._longest_run = longest_run
        super().__init__(
            {
                "run": In(run_layout(q, longest_run)),
                "ell": In(range(longest_run + 1)),
                "passed": In(q - 2),
                "threshold": Out(range(q)),
                "short": Out(1),
                "column": Out(column_bits(q, longest_run)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        full = named(m, "full", self.run.length == self.ell)
        # A full run leaves one symbol fewer, and so one threshold fewer.
        passed = named(
            m, "reached", Cat(self.passed[:-1], self.passed[-1:] & ~full)[: len(self.passed)]
        )

        def by_cuts_passed(values: Sequence[int]) -> Value:
            """Cuts are passed in order, so each need only toggle the bits that change at it."""
            toggles = (
                gated(cut, a ^ b) for cut, (a, b) in zip(passed, pairwise(values), strict=True)
            )
            return reduce(xor, toggles, Const(values[0]))

        # The first threshold is never short, so it equals the second one after a full run.
        full_run = by_cuts_passed([self._longest_run] + [0] * len(passed))
        run = (full_run | gated(self.short, self.run.length))[: len(self.run.length)]
        m.d.comb += [
            self.threshold.eq(by_cuts_passed(range(1, len(passed) + 2))),
            self.short.eq(~full & select(self.run.symbol, [*self.passed[:1], *self.passed, 0])),
            self.column.eq(Cat(run, by_cuts_passed([0, *range(len(passed))]))),
        ]
        return m


class Outcomes(wiring.Component):
    """The run after the symbol ``above`` a threshold, and after the one ``below`` it.

    Combinational. It works alongside the subtraction, whose sign then only has to choose.
    """

    def __init__(self, q: int, longest_run: int) -> None:
        self._q = q
        run = run_layout(q, longest_run)
        super().__init__(
            {
                "run": In(run),
                "ell": In(range(longest_run + 1)),
                "threshold": In(range(q)),
                "above": Out(run),
                "below": Out(run),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        run = self.run

        full = named(m, "full", run.length == self.ell)

        def symbol_and_length(rank: Value) -> Sequence[Value]:
            skips_run = named(m, "skips_run", full & ~less(rank, run.symbol))
            repeats = named(m, "repeats", ~full & (rank == run.symbol))
            length = named(m, "length", gated(repeats, run.length))
            return named(m, "symbol", incremented(rank, skips_run)), incremented(length)

        symbol, length = symbol_and_length(self.threshold)
        m.d.comb += self.above.eq(Cat(symbol, length, run.mirrored))
        symbol, length = symbol_and_length(named(m, "lower", ~incremented(~self.threshold)))
        m.d.comb += self.below.eq(Cat(mirror(self._q, symbol), length, ~run.mirrored))
        return m
