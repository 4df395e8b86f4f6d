"""The cheap consensus: align each read to the draft, and take the majority at each place."""

from collections.abc import Sequence
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from ...bases import Mask, Numbers
from ..sequences import UNKNOWN, Joined, lengths_of, plain
from .cluster import Cluster
from .overlap import MAX_DISTANCE
from .pileup import DELETION, INSERTION, SUBSTITUTION, Pileup

# Under a half, since the reads that have a missing base do not all align it at one place.
INSERTION_SHARE = 0.4


def vote(clusters: Sequence[Cluster]) -> list[bytes]:
    """Give each cluster a new draft. Returns the reads that turn out not to belong."""
    pileup = Pileup.of_clusters(clusters)
    sizes = lengths_of([cluster.reads for cluster in clusters])
    errors = pileup.overlaps.distances / np.maximum(lengths_of(pileup.templates), 1)
    members, usual = _members(errors, sizes)
    drafts, shifts = _majorities(clusters, pileup, members)

    lengths = lengths_of([read for cluster in clusters for read in cluster.reads])
    heads = members * pileup.overlaps.starts[1]
    tails = members * (lengths - pileup.overlaps.stops[1])
    firsts = sizes.cumsum() - sizes
    overhung = np.add.reduceat([heads > 0, tails > 0], firsts, axis=1).max(axis=0) > 1
    has_strays = np.logical_or.reduceat(~members, firsts)

    strays: list[bytes] = []
    rows = (column.tolist() for column in (firsts, usual, overhung, has_strays))
    for cluster, draft, first, share, extend, prune in zip(clusters, drafts, *rows, strict=True):
        own, old = slice(first, first + len(cluster.reads)), cluster.draft
        cluster.draft, cluster.shifts, cluster.errors = draft, shifts[own], share
        if extend:
            _extend(cluster, heads[own], tails[own])
        if prune:
            strays += compress(cluster.reads, ~members[own])
            cluster.reads = list(compress(cluster.reads, members[own]))
            cluster.shifts = list(compress(cluster.shifts, members[own]))
        cluster.stable = cluster.draft == old
    return strays


def _majorities(
    clusters: Sequence[Cluster], pileup: Pileup, members: Mask
) -> tuple[list[bytes], list[int]]:
    """The drafts that the members vote for, and where each read starts in its new one."""
    edits, covered = pileup.edits(), lengths_of(pileup.templates)
    # One more place after each draft takes the insertions at its end.
    drafts = Joined.of([cluster.draft + b"\0" for cluster in clusters])
    size, sizes = len(drafts.symbols), [len(cluster.reads) for cluster in clusters]
    starts = drafts.starts.repeat(sizes) + pileup.overlaps.starts[0]

    depth = np.bincount(starts[members], minlength=size)
    depth = (depth - np.bincount((starts + covered)[members], minlength=size)).cumsum()
    places = starts[edits.reads] + edits.places
    counted, called = members[edits.reads], edits.bases >> 2 != UNKNOWN

    def tally(chosen: Mask) -> Numbers:
        votes = np.bincount(4 * places[chosen] + (edits.bases[chosen] & 3), minlength=4 * size)
        return votes.reshape(size, 4)

    def count(chosen: Mask) -> Numbers:
        return np.bincount(places[chosen], minlength=size)

    substituted = counted & (edits.kinds == SUBSTITUTION)
    deletions = count(counted & (edits.kinds == DELETION))
    agreeing = depth - deletions - count(substituted)
    symbols = drafts.symbols.copy()
    contested = np.flatnonzero(count(substituted & called) > agreeing)
    rivals = tally(substituted & called)[contested]
    won = rivals.max(axis=1) > agreeing[contested]
    symbols[contested[won]] = rivals[won].argmax(axis=1)

    inserted = counted & (edits.kinds == INSERTION)
    inserted[1:] &= ~(inserted[:-1] & (np.diff(places) == 0) & (np.diff(edits.reads) == 0))
    new = np.flatnonzero(count(inserted) > INSERTION_SHARE * np.maximum(depth, np.roll(depth, 1)))
    kept = 2 * deletions <= depth
    kept[drafts.starts + drafts.lengths - 1] = False

    # Where each place of the old drafts lies in the new ones.
    moved = np.append(0, (kept + np.bincount(new, minlength=size)).cumsum())
    origins = moved[drafts.starts]
    shifts = moved[starts] - origins.repeat(sizes) - pileup.overlaps.starts[1]
    symbols = np.insert(symbols, new, tally(inserted)[new].argmax(axis=1))
    text = symbols[np.insert(kept, new, True)].tobytes()
    bounds = pairwise([*origins.tolist(), len(text)])
    return [text[start:stop] for start, stop in bounds], shifts.tolist()


def _extend(cluster: Cluster, heads: Numbers, tails: Numbers) -> None:
    """Lengthen a draft that is only part of its oligo, by what hangs over in these reads."""
    reads = [plain(read) for read in cluster.reads]
    head = _agreed([read[:n][::-1] for read, n in zip(reads, heads.tolist(), strict=True)])[::-1]
    tail = _agreed([read[len(read) - n :] for read, n in zip(reads, tails.tolist(), strict=True)])
    cluster.draft = head + cluster.draft + tail
    cluster.shifts = [shift + len(head) for shift in cluster.shifts]


def _agreed(overhangs: list[bytes]) -> bytes:
    """What the two longest have in common. Adapters and neighbouring oligos differ."""
    second, first = sorted(overhangs, key=len)[-2:]
    alike = Levenshtein.distance(first[: len(second)], second) <= MAX_DISTANCE * len(second)
    return second if alike else b""


def _members(errors: NDArray[np.float64], sizes: Numbers) -> tuple[Mask, NDArray[np.float64]]:
    """Which reads are not much further from their draft than most, and each cluster's median."""
    ordered = errors[np.lexsort((errors, np.arange(len(sizes)).repeat(sizes)))]
    medians = ordered[sizes.cumsum() - sizes + sizes // 2]
    limits = np.minimum(1.5 * medians + 0.15, np.maximum(medians, 0.45))
    return errors <= limits.repeat(sizes), medians
