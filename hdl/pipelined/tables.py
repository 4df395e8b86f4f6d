"""Constants that are wired in: the encoder's thresholds, and the shares of a sum."""

from collections.abc import Sequence

from amaranth import Cat, Value

from ..parts.logic import named, select
from .registers import Pipeline


def look_up(
    pipe: Pipeline, name: str, index: Value, table: Sequence[int], index_clocks: int = 0
) -> Value:
    """``table[index]``, from logic that follows ``index_clocks`` registers."""
    if not pipe.plan.one_hot_tables:
        return select(pipe.delay(name, index, index_clocks), table)
    # A line for each distinct entry has far fewer loads than a bit of the index. And these gates
    # hold no multiplexer, which Yosys would make a reset that has to be gated with the stall.
    entries = sorted(set(table))
    hot = (Cat(index == n for n, other in enumerate(table) if other == e).any() for e in entries)
    lines = pipe.delay(name, named(pipe.m, name, Cat(hot)), index_clocks)

    def column(bit: int) -> Value:
        ones = [lines[n] for n, entry in enumerate(entries) if entry >> bit & 1]
        zeros = [lines[n] for n, entry in enumerate(entries) if not entry >> bit & 1]
        return Cat(ones).any() if len(ones) <= len(zeros) else ~Cat(zeros).any()

    return Cat(map(column, range(entries[-1].bit_length())))
