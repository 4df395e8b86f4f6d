"""Cutting long reads into their oligos.

Two reads of joined molecules agree along one oligo, and not beyond it, for its neighbours differ.
So the stretches that reads share show where the oligos are, with or without primers between them.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...bases import Numbers
from ..sequences import lengths_of
from ..workers import Workers
from .seeds import BATCH_BASES, SeedIndex, Seeding

LONG = 1.6  # strand lengths; a longer read may hold two
MAX_DRIFT = 12  # bases that the shift between two reads may change from one seed to the next
PRIMER_SEEDS = 3  # times as common as the seeds of a well-read oligo


def split(
    long: Sequence[bytes], others: Sequence[bytes], strand: int, workers: Workers
) -> list[bytes]:
    """Pieces of the long reads, each around one oligo that another read has too."""
    reads = [*long, *others]
    index = SeedIndex(reads, Seeding(13, 1 / 2), workers)
    index.forget_common(workers, PRIMER_SEEDS)
    lengths = lengths_of(reads)

    def shared(part: slice) -> Numbers:
        return _shared_stretches(index, part, lengths, strand // 4)

    owners, starts, stops = np.hstack(
        list(workers.batched("splitting", shared, lengths, BATCH_BASES))
    )
    # Stretches are of one oligo if they overlap by more than a primer or chance would make them.
    origins, inset = (lengths.cumsum() - lengths)[owners], strand // 8
    order = np.flatnonzero(owners < len(long))
    order = order[(origins + starts)[order].argsort(kind="stable")]
    if not len(order):
        return []
    reach = np.maximum.accumulate((origins + stops - inset)[order])
    firsts = np.flatnonzero(np.append(True, (origins + starts + inset)[order][1:] > reach[:-1]))
    oligos = owners[order[firsts]], starts[order[firsts]], np.maximum.reduceat(stops[order], firsts)
    return [
        piece
        for owner, start, stop in np.transpose(oligos).tolist()
        for piece in _around(long[owner], start, stop, strand)
    ]


def windows(read: bytes, width: int, step: int) -> Iterator[bytes]:
    return (
        read[start : start + width] for start in range(0, max(1, len(read) - width + step), step)
    )


def _shared_stretches(index: SeedIndex, part: slice, lengths: Numbers, shortest: int) -> Numbers:
    """Rows of read, start and stop, for both reads of each pair that share a run of seeds."""
    queries, backward, offsets, references, shifts = index.hits(index.references[part])
    queries = queries + part.start
    order = np.flatnonzero((queries != references) | backward | (shifts != 0))
    if not len(order):
        return np.zeros((3, 0), np.int64)
    pairs = (2 * queries + backward) * len(lengths) + references
    order = order[np.lexsort((shifts[order], pairs[order]))]
    breaks = (np.diff(pairs[order]) != 0) | (np.diff(shifts[order]) > MAX_DRIFT)
    firsts = np.flatnonzero(np.append(True, breaks))

    def extent(places: Numbers) -> tuple[Numbers, Numbers]:
        ordered = places[order]
        stops = np.maximum.reduceat(ordered, firsts) + index.seeding.k
        return np.minimum.reduceat(ordered, firsts), stops

    own = np.where(backward, lengths[queries] - offsets - index.seeding.k, offsets)
    sides = [
        [queries[order[firsts]], *extent(own)],
        [references[order[firsts]], *extent(offsets + shifts)],
    ]
    stretches = np.hstack(sides)
    long_enough: Numbers = stretches[:, stretches[2] - stretches[1] >= shortest]
    return long_enough


def _around(read: bytes, start: int, stop: int, strand: int) -> Iterator[bytes]:
    """Pieces of which one holds the whole strand that this stretch is in."""
    margin = 4 + strand // 32
    start, stop = min(start, stop - strand) - margin, max(stop, start + strand) + margin
    return windows(read[max(0, start) : stop], 2 * strand, strand // 2)
