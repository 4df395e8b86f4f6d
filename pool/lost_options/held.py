"""Reads kept for another pass, since a pipe gives them only once."""

import pickle
from collections.abc import Iterator

from ..files import Reads
from ..files.packing.compression import zstd

SAMPLE_BATCHES, SAMPLE_READS, SAMPLE_BASES = 32, 4096, 1 << 22


class HeldReads:
    """Batches in memory, compressed."""

    def __init__(self) -> None:
        self._batches: list[bytes] = []

    def add(self, reads: Reads) -> None:
        self._batches.append(zstd.compress(pickle.dumps(reads[:2]), 1))

    def __iter__(self) -> Iterator[Reads]:
        return map(_restored, self._batches)

    def drain(self) -> Iterator[Reads]:
        """The batches for the last time, so that each is freed as it goes."""
        self._batches.reverse()
        while self._batches:
            yield _restored(self._batches.pop())

    def sample(self) -> list[str]:
        """Some reads from all through the input."""
        batches = self._batches[:: 1 + len(self._batches) // SAMPLE_BATCHES]
        reads = [read for batch in batches for read in _restored(batch).bases]
        return reads[:: 1 + max(len(reads) // SAMPLE_READS, sum(map(len, reads)) // SAMPLE_BASES)]


def _restored(batch: bytes) -> Reads:
    return Reads(*pickle.loads(zstd.decompress(batch)))
