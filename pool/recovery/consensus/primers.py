"""Telling primers from strands: they are what the drafts of many oligos have in common."""

from collections.abc import Sequence

import numpy as np

from ..sequences import Joined
from .seeds import Seeding

EVERY_KMER = Seeding(12, 1)
SAMPLE_BASES = 1 << 17
LEAST_SHARE = 0.15


class PrimerFinder:
    def __init__(self, drafts: Sequence[bytes]) -> None:
        sample = drafts[: 8 + SAMPLE_BASES // max(1, len(drafts[0]))] if drafts else []
        *_, hashes = EVERY_KMER.seeds(Joined.of(sample).both_ways())
        kmers, counts = np.unique(hashes, return_counts=True)
        self._common = kmers[counts >= max(4, LEAST_SHARE * len(sample))]

    def between_primers(self, draft: bytes) -> tuple[int, int]:
        """The start and stop of the draft's longest stretch without a common k-mer."""
        if not len(self._common):
            return 0, len(draft)
        _, offsets, hashes = EVERY_KMER.seeds(Joined.of([draft]))
        common = offsets[
            self._common.take(self._common.searchsorted(hashes), mode="clip") == hashes
        ]
        starts, stops = np.append(0, common + EVERY_KMER.k), np.append(common, len(draft))
        longest = (stops - starts).argmax()
        return int(starts[longest]), int(stops[longest])
