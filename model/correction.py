"""Reading a frame of scheme V: undoing one edit, and finding where the next frame starts.

An *edit* is a substitution, a deletion or an insertion. That a weighted sum can undo one in a
binary word is due to Varshamov, Tenengolts and Levenshtein.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from .alphabet import C, G, is_gc
from .bridge import MODULUS, bit_planes, bridge, weighted_sum
from .scheme import Scheme

LENGTH = Scheme.V.bridge_length
GAINS = 0, -1, 1, -2, 2  # the symbols that a frame may have gained, in order of preference
ONE_EDIT_GAINS = GAINS[:3]
MAX_GAIN = max(GAINS)

# The nine rules that show where a bridge is: places that are always GC or always AT, and pairs of
# places that hold one of each.
FIXED_CLASSES = {0: False, 1: True, 10: False, 11: True, 12: True}
PAIRS = (2, 3), (4, 5), (6, 7), (8, 9)
RULES = len(FIXED_CLASSES) + len(PAIRS)

# Where a bridge holds the bits of U and of V, most significant first: the place, and its bit.
SUM_BITS = (
    [(1, 0), (2, 1), (2, 0), (3, 0), (4, 1), (4, 0), (5, 0)],
    [(6, 1), (6, 0), (7, 0), (8, 1), (8, 0), (9, 0), (10, 0)],
)


class Reading(NamedTuple):
    codeword: list[int] | None  # as it was written; None if no one edit explains the frame
    gain: int  # how much longer the frame was than it should be
    edited: bool


def read_frame(m: int, symbols: list[int]) -> Reading:
    """The frame at the start of ``symbols``, which may go on past it or stop one short."""
    gains = [gain for gain in GAINS if m + gain >= 0 and m + LENGTH + gain <= len(symbols)]

    # The codeword is whole, if its bridge follows with at most one edit.
    bridges = _bridges(symbols[:m])
    for gain in ONE_EDIT_GAINS:
        received = symbols[m : m + LENGTH + gain]
        if gain in gains and any(_within_one_edit(received, each) for each in bridges):
            return Reading(symbols[:m], gain, received not in bridges)

    # Otherwise the rules find the bridge. Those a place or two from a whole one never all hold.
    gain = max(gains, key=lambda gain: _rules_kept(symbols[m + gain :]))
    damaged, received = symbols[: m + gain], symbols[m + gain :][:LENGTH]
    if gain in ONE_EDIT_GAINS and _rules_kept(received) == RULES:
        high, low = (
            _with_sum(bits, m, int("".join(str(received[p] >> bit & 1) for p, bit in places), 2))
            for bits, places in zip(bit_planes(damaged), SUM_BITS, strict=True)
        )
        if high and low:
            codeword = [2 * upper + lower for upper, lower in zip(high, low, strict=True)]
            if _within_one_edit(damaged, codeword) and received in _bridges(codeword):
                return Reading(codeword, gain, True)
    return Reading(None, gain, True)


def _bridges(codeword: Sequence[int]) -> list[list[int]]:
    """The codeword's bridge with either last guard: what follows it may be damaged too."""
    return [bridge(Scheme.V, codeword, 0, following) for following in (G, C)]


def _rules_kept(symbols: Sequence[int]) -> int:
    fixed = sum(is_gc(symbols[place]) == gc for place, gc in FIXED_CLASSES.items())
    return fixed + sum(is_gc(symbols[left]) != is_gc(symbols[right]) for left, right in PAIRS)


def _within_one_edit(one: list[int], other: list[int]) -> bool:
    """Whether they agree after their first difference. Their lengths differ by at most 1."""
    shorter, longer = sorted((one, other), key=len)
    place = next((p for p, symbol in enumerate(shorter) if symbol != longer[p]), len(shorter))
    return shorter[place + (len(shorter) == len(longer)) :] == longer[place + 1 :]


def _with_sum(bits: list[int], m: int, wanted: int) -> list[int] | None:
    """The word of m bits that has this weighted sum and is within one edit. There are never two."""
    gain, lacking = len(bits) - m, wanted - weighted_sum(bits)
    ones_before = list(accumulate(bits, initial=0))
    for place in range(max(m, len(bits))):
        old = bits[place : place + (gain >= 0)]
        for new in ([0], [1]) if gain <= 0 else ([],):
            # Weights count from the right, so an indel changes those of the bits before it.
            change = sum(new) * (m - place) - sum(old) * (m + gain - place)
            if (change - gain * ones_before[place] - lacking) % MODULUS == 0:
                return bits[:place] + new + bits[place + len(old) :]
    return None
