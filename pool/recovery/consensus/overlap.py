"""Where two copies of an oligo overlap, if either may be partial or have other DNA around it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from ...bases import Numbers
from ..sequences import lengths_of

LEAST_OVERHANG = 5  # a shorter one is aligned like any indel
# Unrelated strands are over 0.5 edits per base apart, and two reads with 20% errors about 0.33.
MAX_DISTANCE = 0.42


class Overlaps(NamedTuple):
    """For pairs of sequences. Starts and stops are indexed [first or second, pair]."""

    starts: Numbers
    stops: Numbers
    distances: Numbers

    @classmethod
    def of(cls, firsts: Sequence[bytes], seconds: Sequence[bytes], shifts: Numbers) -> "Overlaps":
        """``shifts`` say about where each second starts in its first.

        Indels also make an end seem to hang over, so it is cut only if that saves enough edits.
        """
        lengths = np.stack([lengths_of(firsts), lengths_of(seconds)])
        heads, tails = overhangs(lengths, shifts, LEAST_OVERHANG)
        best = cls(np.zeros_like(lengths), lengths.copy(), distances(firsts, seconds))
        costs = 2 * best.distances
        has_head, has_tail = heads.any(axis=0), tails.any(axis=0)
        for head, tail, possible in (1, 0, has_head), (0, 1, has_tail), (1, 1, has_head & has_tail):
            pairs, starts = np.flatnonzero(possible), head * heads
            stops = np.maximum(lengths - tail * tails, starts)
            edits = distances(*map(cut, (firsts, seconds), starts, stops, (pairs, pairs)))
            cost = 2 * edits + (lengths - stops + starts).sum(axis=0)[pairs]
            pays = cost <= costs[pairs]
            pairs = pairs[pays]
            best.starts[:, pairs], best.stops[:, pairs] = starts[:, pairs], stops[:, pairs]
            best.distances[pairs], costs[pairs] = edits[pays], cost[pays]
        return best


def overhangs(lengths: Numbers, shifts: Numbers, least: int) -> tuple[Numbers, Numbers]:
    """The bases of each side that hang over at the head and at the tail, if there are so many."""
    heads, tails = (
        np.clip([ends, -ends], 0, lengths) * (abs(ends) >= least)
        for ends in (shifts, lengths[0] - shifts - lengths[1])
    )
    return heads, tails


def cut(sequences: Sequence[bytes], starts: Numbers, stops: Numbers, which: Numbers) -> list[bytes]:
    bounds = zip(which.tolist(), starts[which].tolist(), stops[which].tolist(), strict=True)
    return [sequences[number][start:stop] for number, start, stop in bounds]


def distances(firsts: Sequence[bytes], seconds: Sequence[bytes]) -> Numbers:
    return cpdist(firsts, seconds, scorer=Levenshtein.distance).astype(np.int64)
