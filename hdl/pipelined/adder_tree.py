"""Pipelined sums of many weighted bits: the index, the check-sums and the disparity."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from amaranth import Cat, Value

from ..parts.logic import resized
from .adders import carry_save_sum
from .registers import Pipeline, Timed
from .tables import look_up

# A table of this many inputs is one LUT for each of its bits.
TABLE_INPUTS = 4


class _Term(NamedTuple):
    value: Value
    clock: int
    largest: int


class _Table(NamedTuple):
    address: Value
    clock: int
    entries: list[int]


def weighted_sum(
    pipe: Pipeline, name: str, bits: Sequence[tuple[Timed, int]], width: int, offset: int = 0
) -> Timed:
    """``offset`` plus the weight of each bit that is set, modulo ``2**width``.

    Each few bits of like weight look their sum up in a table, and a tree adds the tables.
    """
    bits = sorted(bits, key=lambda bit: (bit[0].clock, bit[1]))
    groups = [bits[n : n + TABLE_INPUTS] for n in range(0, len(bits), TABLE_INPUTS)]
    heaviest = max(groups, key=lambda group: sum(weight for _, weight in group))
    tables = []
    for group in groups:
        entries = [offset if group is heaviest else 0]
        for _, weight in group:
            entries += [entry + weight for entry in entries]
        clock = max(bit.clock for bit, _ in group)
        tables.append(_Table(Cat(pipe.at(name, bit, clock) for bit, _ in group), clock, entries))
    if pipe.plan.saves_carries and width > pipe.plan.widest_column:
        return carry_save_sum(pipe, name, _bits_of(pipe, name, tables, width), width)
    return _sum_in_columns(pipe, name, tables, width)


def _bits_of(
    pipe: Pipeline, name: str, tables: Sequence[_Table], width: int
) -> Iterator[tuple[Timed, int]]:
    """Each bit that a table can set, from a register, and its place."""
    for address, clock, entries in tables:
        entries = [entry % (1 << width) for entry in entries]
        # The address has many loads here, so it does not share a register with other logic.
        own_address = pipe.register(name, address)
        share = pipe.register(name, look_up(pipe, name, own_address, entries))
        for place, bit in enumerate(share):
            if any(entry >> place & 1 for entry in entries):
                yield Timed(bit, clock + 2), place


def _sum_in_columns(pipe: Pipeline, name: str, tables: Sequence[_Table], width: int) -> Timed:
    """Each column of a wide sum adds the overflow of the one below as its last term."""
    count, after = -(-width // pipe.plan.widest_column), pipe.plan.after_table
    columns: list[Timed] = []
    terms: list[_Term] = []
    for low, high in pairwise(width * n // count for n in range(count + 1)):
        for address, clock, entries in tables:
            parts = [entry % (1 << high) >> low for entry in entries]
            if any(parts):
                share = pipe.delay(name, look_up(pipe, name, address, parts), after)
                terms.append(_Term(share, clock + after, max(parts)))
        total, kept = _tree(pipe, name, terms, width - low), high - low
        columns.append(Timed(resized(total.value, kept), total.clock))
        overflow = _Term(total.value[kept:], total.clock, total.largest >> kept)
        terms = [overflow] if overflow.largest else []

    clock = max(column.clock for column in columns)
    return Timed(Cat(pipe.at(name, column, clock) for column in columns), clock)


def any_of(pipe: Pipeline, name: str, bits: Timed) -> Timed:
    """Whether any of the bits is set, from a register."""
    value, clock = bits
    while len(value) > pipe.plan.widest_or:
        groups = (value[n : n + TABLE_INPUTS] for n in range(0, len(value), TABLE_INPUTS))
        value, clock = pipe.register(name, Cat(group.any() for group in groups)), clock + 1
    return Timed(pipe.register(name, value.any()), clock + 1)


def _tree(pipe: Pipeline, name: str, terms: Sequence[_Term], width: int) -> _Term:
    while len(terms) > 1:
        # Terms of like size are added to each other, so that the narrow ones stay narrow.
        a, b, *others = sorted(terms, key=lambda term: (term.clock, term.largest))
        largest = a.largest + b.largest
        waited = pipe.delay(name, a.value, b.clock - a.clock)
        bits = min(width, largest.bit_length())
        clocks = int(bits > pipe.plan.widest_unregistered or not others)
        total = pipe.delay(name, pipe.add(name, waited, b.value, bits), clocks)
        terms = [*others, _Term(total, b.clock + clocks, largest)]
    return terms[0]
