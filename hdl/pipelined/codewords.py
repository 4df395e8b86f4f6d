"""The pipelined encoder's first half: indices to codewords."""

from amaranth import Cat, Mux, Signal, Value
from amaranth.lib import data

from dloco.model import Code

from ..parts.logic import at_least, named, resized, select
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

# A longer carry chain leaves no time to look its threshold up in the same clock.
LONGEST_CHAIN_AFTER_TABLE = 31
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
    """A clock to guess and a clock to subtract. Returns the next residual and run.

    Each step is two bits narrower than the one before, and its thresholds are constants.
    """
    m = pipe.m
    m.submodules[f"guess_{position}"] = guess = Guess(code.q, code.ell)
    m.submodules[f"outcomes_{position}"] = outcomes = Outcomes(code.q, code.ell)
    cuts = map(roundest, cut_ranges(code, position))
    m.d.comb += [
        guess.run.eq(run),
        guess.passed.eq(Cat(at_least(residual.value, cut) for cut in cuts)),
    ]
    guessed = pipe.register("guessed", guess.threshold)
    short_room = pipe.register("short_room", guess.short_room)

    width = difference_bits(code.weight(position))
    table = [
        threshold_value(code, position, threshold, room) % (1 << width)
        for threshold in range(code.q)
        for room in range(1 << len(short_room))
    ]
    # The first step has next to no table: it has no run to allow for.
    table_clocks = int(width > LONGEST_CHAIN_AFTER_TABLE and position < code.m - 1)
    threshold = pipe.delay("threshold", select(Cat(short_room, guessed), table), table_clocks)
    inverted = pipe.delay("inverted_residual", ~resized(residual.value, width), 1 + table_clocks)
    inverted_difference = pipe.add("inverted_difference", inverted, threshold, width)

    settled = Signal.like(outcomes.above)
    above, below = pipe.register("above", outcomes.above), pipe.register("below", outcomes.below)
    m.d.comb += [
        outcomes.run.eq(pipe.delay("run", guess.run, 1 + table_clocks)),
        outcomes.fresh_room.eq(code.ell - 1),
        outcomes.threshold.eq(pipe.delay("guessed", guessed, table_clocks)),
        settled.eq(Mux(inverted_difference[-1], above, below)),
    ]
    clock = residual.clock + 2 + table_clocks
    return Timed(named(m, "residual", folded(inverted_difference)), clock), settled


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
