"""Additions that are spread over several clocks, so that no carry has far to go in one."""

from collections.abc import Iterable
from itertools import pairwise
from math import ceil

from amaranth import Cat, Const, Value

from ..parts.logic import named
from .registers import Pipeline, Timed


def skewed_sum(pipe: Pipeline, name: str, a: Value, b: Value, count: int, clocks: int = 1) -> Timed:
    """``a + b`` in the width of ``a``: ``count`` pieces of ``clocks`` each, from the lowest up.

    Each carry takes a clock more to travel, since carry chains may be placed far apart.
    """
    width, skew = len(a), clocks + 1
    pieces: list[Timed] = []
    carry = None
    for n, (low, high) in enumerate(pairwise(width * n // count for n in range(count + 1))):
        x, y = (pipe.delay("skewed", term[low:high], n * skew) for term in (a, b))
        bits = high - low + (high < width)
        if carry is None:
            total = pipe.add(name, x, y, bits)
        else:
            carry = pipe.register("carry", carry)
            total = pipe.add(name, Cat(1, x), Cat(carry, y), bits + 1)[1:]
        total = pipe.delay(name, total, clocks)
        pieces.append(Timed(total[: high - low], n * skew + clocks))
        carry = total[-1]
    end = pieces[-1].clock
    return Timed(Cat(pipe.at(name, piece, end) for piece in pieces), end)


def carry_save_sum(
    pipe: Pipeline, name: str, bits: Iterable[tuple[Timed, int]], width: int
) -> Timed:
    """The sum, modulo ``2**width``, of bits that each come with their place.

    Every clock, full adders turn three bits of a place into two. Only the last two rows need carry
    chains.
    """
    waiting = list(bits)
    clock = min(bit.clock for bit, _ in waiting)
    last_arrival = max(bit.clock for bit, _ in waiting)
    places: list[list[Value]] = [[] for _ in range(width)]
    while True:
        for bit, place in waiting:
            if bit.clock == clock:
                places[place].append(bit.value)
        if clock >= last_arrival and max(map(len, places)) <= 2:
            break
        places, clock = _compressed(pipe, name, places), clock + 1
    a, b = (Cat((*place, Const(0), Const(0))[row] for place in places) for row in range(2))
    total = skewed_sum(pipe, name, a, b, ceil(width / pipe.plan.widest_column))
    return Timed(total.value, clock + total.clock)


def _compressed(pipe: Pipeline, name: str, places: list[list[Value]]) -> list[list[Value]]:
    """The same sum a clock later, with a third fewer bits in the fullest place."""
    fullest = max(map(len, places))
    most = fullest - fullest // 3
    compressed = []
    carries: list[Value] = []
    for place in places:
        added = len(place) // 3 * 3
        spare = len(place) - added
        if spare == 2 and len(carries) + added // 3 + spare > most:
            # A half adder removes no bit, so it is only for a place that would stay too full.
            place, added = [*place, Const(0)], added + 3
        x, y, z = (named(pipe.m, name, Cat(place[n:added:3])) for n in range(3))
        sums = pipe.register(name, Cat(x ^ y ^ z, place[added:]))
        compressed.append([*sums, *carries])
        carries = list(pipe.register(name, x & y | (x | y) & z))
    return compressed
