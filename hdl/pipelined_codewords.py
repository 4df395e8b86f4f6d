"""The pipelined encoder's first half: indices to codewords."""

from amaranth import Cat, Const, Module, Mux, Signal, Value

from dloco.model import Code

from .logic import at_least, named, select
from .pipeline import Pipeline, Timed
from .step import (
    Guess,
    Outcomes,
    cut_ranges,
    difference_bits,
    empty_run,
    folded,
    roundest,
    threshold_columns,
    unmirrored_symbol,
)

# Symbols wait for the codeword's last one in groups of this many, a memory for each group.
SYMBOLS_A_MEMORY = 4


def unrolled_codeword(m: Module, code: Code, index: Value) -> Timed:
    """The codeword at ``index``, first symbol lowest. Each step takes two clocks.

    The first clock guesses a threshold, and the second subtracts it. Each step is two bits
    narrower than the one before, and its thresholds are constants.
    """
    pipe = Pipeline(m)
    residual, run, symbols = index, empty_run(code.q, code.ell), []
    for position in reversed(range(code.m)):
        m.submodules[f"guess_{position}"] = guess = Guess(code.q, code.ell)
        m.submodules[f"outcomes_{position}"] = outcomes = Outcomes(code.q, code.ell)
        width = difference_bits(code.weight(position))
        cuts = map(roundest, cut_ranges(code, position))
        m.d.comb += [
            guess.run.eq(run),
            guess.ell.eq(code.ell),
            guess.passed.eq(Cat(at_least(residual, cut) for cut in cuts)),
            outcomes.run.eq(pipe.register("run", guess.run)),
            outcomes.ell.eq(code.ell),
            outcomes.threshold.eq(pipe.register("guessed", guess.threshold)),
        ]
        thresholds = [value % (1 << width) for value in threshold_columns(code, position, code.ell)]
        threshold = pipe.register("threshold", select(guess.column, thresholds))
        inverted = pipe.register("inverted_residual", ~(residual | Const(0, width))[:width])

        inverted_difference = pipe.register("inverted_difference", (inverted + threshold)[:width])
        above, below = (
            pipe.register("above", outcomes.above),
            pipe.register("below", outcomes.below),
        )
        residual = named(m, "residual", folded(inverted_difference))
        run = Signal(above.shape(), name="settled")
        m.d.comb += run.eq(Mux(inverted_difference[-1], above, below))
        symbols.append(Timed(pipe.register("symbol", unmirrored_symbol(code.q, run)), 0))
        symbols[-1] = symbols[-1]._replace(clock=2 * len(symbols) + 1)

    end, groups = symbols[-1].clock, []
    for stop in range(code.m, 0, -SYMBOLS_A_MEMORY):
        group = symbols[max(0, stop - SYMBOLS_A_MEMORY) : stop]
        ready = group[-1].clock
        together = Cat(pipe.delay("symbol", value, ready - clock) for value, clock in group)
        groups.insert(0, pipe.long_delay(f"symbols_before_{stop}", together, end - ready))
    return Timed(named(m, "codeword", Cat(groups)), end)
