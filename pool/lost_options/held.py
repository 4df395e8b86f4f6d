"""Reads kept for another pass, since a pipe gives them only once."""

import pickle
from collections.abc import Iterator

from ..bases import reverse_complement, sequences_of, symbols_of
from ..files import Reads
from ..files.packing.compression import zstd

SAMPLE_BATCHES, SAMPLE_READS, SAMPLE_BASES = 32, 4096, 1 << 22
KIN_BASES, KIN_READS = 1 << 19, 1024  # either is enough
LONGEST_WORD = 24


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

    def kin(self) -> list[str]:
        """The reads of some oligos. A plain sample of a large pool would have no two of one.

        These are the reads with a certain word in them, which grows as long as they are too many.
        """
        kin: list[str] = []
        source, size, bases = "", 0, 0
        for batch in self:
            reads = _with_word(batch.bases, source[:size])
            kin, bases = kin + reads, bases + sum(map(len, reads))
            while bases > KIN_BASES and len(kin) > KIN_READS:
                if size == LONGEST_WORD:
                    return kin[:KIN_READS]
                source, size = source or _middle(kin), size + 1
                kin = _with_word(kin, source[:size])
                bases = sum(map(len, kin))
        return kin


def _middle(reads: list[str]) -> str:
    """Bases that are in no primer, and that the code allows."""
    usual = sorted(reads, key=len)[len(reads) // 2]
    return usual[len(usual) // 2 :]


def _with_word(reads: list[str], word: str) -> list[str]:
    (turned,) = sequences_of(reverse_complement(symbols_of(word)), [len(word)])
    return [read for read in reads if word in read or turned in read]


def _restored(batch: bytes) -> Reads:
    return Reads(*pickle.loads(zstd.decompress(batch)))
