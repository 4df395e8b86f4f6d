"""The pipelined encoder's first half: indices to codewords."""

from itertools import pairwise
from math import ceil

from amaranth import Cat, Mux, Signal, Value
from amaranth.lib import data

from dloco.model import Code

from ..parts.logic import at_least, named, resized
from ..parts.step import (
    Guess,
    Outcomes,
    cut_ranges,
    difference_bits,
    empty_run,
    folded,
    roundest,
    threshold_value,
    unmirrored_symbol,
)
from .registers import Pipeline, Timed
from .tables import look_up

# The registers that skew a subtraction grow with the square of its pieces.
MOST_PIECES = 4
# Symbols wait for the codeword's last one in groups of this many, a memory for each group.
SYMBOLS_PER_MEMORY = 4


def unrolled_codeword(pipe: Pipeline, code: Code, index: Value) -> Timed:
    """The codeword at ``index``, first symbol lowest."""
    residual, run = Timed(index, 0), empty_run(code.q, code.ell, code.ell)
    symbols = []
    for position in reversed(range(code.m)):
        residual, run = _step(pipe, code, position, residual, run)
        symbol = pipe.register("symbol", unmirrored_symbol(code.q, run))
        symbols.append(Timed(symbol, residual.clock + 1))
    return _gathered(pipe, symbols)


def _step(
    pipe: Pipeline, code: Code, position: int, residual: Timed, run: Value
) -> tuple[Timed, data.View]:
    """Returns the next residual and run.

    Each step is two bits narrower than the one before, and its thresholds are constants.
    """
    m, plan = pipe.m, pipe.plan
    m.submodules[f"guess_{position}"] = guess = Guess(code.q, code.ell)
    m.submodules[f"outcomes_{position}"] = outcomes = Outcomes(code.q, code.ell)
    width = difference_bits(code.weight(position))
    # The first step has no difference to fold, and next to no table: it has no run to allow for.
    first = position == code.m - 1
    after_cuts = 0 if first else plan.after_cuts
    after_threshold = 1 if width > plan.widest_beside_table and not first else plan.after_threshold

    passed = Cat(at_least(residual.value, roundest(cuts)) for cuts in cut_ranges(code, position))
    m.d.comb += [
        guess.run.eq(pipe.delay("run", run, after_cuts)),
        guess.passed.eq(pipe.delay("passed", passed, after_cuts)),
    ]
    table = [
        threshold_value(code, position, threshold, room) % (1 << width)
        for threshold in range(code.q)
        for room in range(1 << len(guess.short_room))
    ]
    guessed = Cat(guess.short_room, guess.threshold)
    threshold = resized(look_up(pipe, "guessed", guessed, table, plan.after_guess), width)
    threshold = pipe.delay("threshold", threshold, after_threshold)

    guessing = plan.after_guess + after_threshold
    inverted = ~resized(residual.value, width)
    inverted = pipe.delay("inverted_residual", inverted, after_cuts + guessing)
    inverted_difference, subtracting = _skewed_sum(pipe, "inverted_difference", inverted, threshold)

    m.d.comb += [
        outcomes.run.eq(pipe.delay("run", guess.run, guessing)),
        outcomes.fresh_room.eq(code.ell - 1),
        outcomes.threshold.eq(pipe.delay("guessed", guess.threshold, guessing)),
    ]
    above = pipe.delay("above", outcomes.above, subtracting)
    below = pipe.delay("below", outcomes.below, subtracting)
    settled = Signal.like(outcomes.above)
    m.d.comb += settled.eq(Mux(inverted_difference[-1], above, below))
    clock = residual.clock + after_cuts + guessing + subtracting
    return Timed(named(m, "residual", folded(inverted_difference)), clock), settled


def _skewed_sum(pipe: Pipeline, name: str, a: Value, b: Value) -> Timed:
    """``a + b`` in the width of ``a``. Each piece of a wide sum follows the one below it."""
    width, clocks = len(a), pipe.plan.after_subtraction
    count = min(ceil(width / pipe.plan.widest_piece), MOST_PIECES) or 1
    pieces, carry = [], None
    for n, (low, high) in enumerate(pairwise(width * n // count for n in range(count + 1))):
        x, y = (pipe.delay("skewed", term[low:high], n * clocks) for term in (a, b))
        bits = high - low + (high < width)
        if carry is None:
            total = pipe.add(name, x, y, bits, clocks)
        else:
            total = pipe.add(name, Cat(1, x), Cat(carry, y), bits + 1, clocks)[1:]
        pieces.append(Timed(total[: high - low], (n + 1) * clocks))
        carry = total[-1]
    return Timed(Cat(pipe.at(name, piece, count * clocks) for piece in pieces), count * clocks)


def _gathered(pipe: Pipeline, symbols: list[Timed]) -> Timed:
    """All the symbols, at the clock of the last."""
    end = symbols[-1].clock
    groups: list[Value] = []
    for stop in range(len(symbols), 0, -SYMBOLS_PER_MEMORY):
        group = symbols[max(0, stop - SYMBOLS_PER_MEMORY) : stop]
        ready = group[-1].clock
        together = Cat(pipe.at("symbol", symbol, ready) for symbol in group)
        groups.insert(0, pipe.long_delay(f"symbols_before_{stop}", together, end - ready))
    return Timed(named(pipe.m, "codeword", Cat(groups)), end)
