"""The cheap consensus: align each read to the draft, and take the majority at each place."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from ...bases import Mask, Numbers
from ..sequences import UNKNOWN, Joined, lengths_of
from .cluster import Cluster
from .pileup import DELETION, INSERTION, SUBSTITUTION, Pileup

# Under a half, since the reads that have a missing base do not all align it at one place.
INSERTION_SHARE = 0.4


def vote(clusters: Sequence[Cluster]) -> list[bytes]:
    """Give each cluster a new draft. Returns the reads that turn out not to belong."""
    pileup = Pileup.of_clusters(clusters)
    edits = pileup.edits()
    # One more place after each draft takes the insertions at its end.
    drafts = Joined.of([cluster.draft + b"\0" for cluster in clusters])
    size = len(drafts.symbols)
    sizes = lengths_of([cluster.reads for cluster in clusters])
    starts, covered = drafts.starts.repeat(sizes) + pileup.starts, lengths_of(pileup.templates)
    distances = np.bincount(edits.reads, minlength=len(starts))
    members, usual = _members(distances / np.maximum(covered, 1), sizes)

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

    lengths = np.add.reduceat(kept, drafts.starts) + np.bincount(
        drafts.owners(new), minlength=len(clusters)
    )
    symbols = np.insert(symbols, new, tally(inserted)[new].argmax(axis=1))
    text = symbols[np.insert(kept, new, True)].tobytes()
    strays: list[bytes] = []
    end, belongs = 0, iter(members.tolist())
    for cluster, length, share in zip(clusters, lengths.tolist(), usual.tolist(), strict=True):
        draft = text[end : (end := end + length)]
        cluster.stable, cluster.draft = draft == cluster.draft, draft
        cluster.distance = share * length
        if not all(stays := [next(belongs) for _ in cluster.reads]):
            strays += (read for read, stay in zip(cluster.reads, stays, strict=True) if not stay)
            cluster.reads = list(compress(cluster.reads, stays))
            cluster.shifts = list(compress(cluster.shifts, stays))
    return strays


def _members(errors: NDArray[np.float64], sizes: Numbers) -> tuple[Mask, NDArray[np.float64]]:
    """Which reads are not much further from their draft than most, and each cluster's median."""
    ordered = errors[np.lexsort((errors, np.arange(len(sizes)).repeat(sizes)))]
    medians = ordered[sizes.cumsum() - sizes + sizes // 2]
    return errors <= np.minimum(1.5 * medians + 0.15, np.maximum(medians, 0.45)).repeat(
        sizes
    ), medians
