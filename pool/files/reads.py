"""Reads, in batches."""

from collections.abc import Iterable, Iterator
from itertools import chain, compress
from typing import NamedTuple

BATCH_BASES = 1 << 16
BATCH_READS = 4096


class Reads(NamedTuple):
    """Some reads. Each has qualities, in Phred+33 and one per base, or else none of them has."""

    bases: list[str]
    qualities: list[str] | None = None
    names: list[str] | None = None

    def not_empty(self) -> "Reads":
        """The reads that have any bases."""
        qualities, names = (field and list(compress(field, self.bases)) for field in self[1:])
        return Reads(list(filter(None, self.bases)), qualities, names)


class Read(NamedTuple):
    bases: str
    qualities: str | None = None
    name: str = ""


def batched(reads: Iterable[Read]) -> Iterator[Reads]:
    """Single reads in batches, less those that have no bases."""
    return coalesced(
        Reads([bases], [qualities] if qualities else None, [name])
        for bases, qualities, name in reads
        if bases
    )


def coalesced(batches: Iterable[Reads]) -> Iterator[Reads]:
    """The same reads, with small batches put together."""
    held: list[Reads] = []
    bases = 0
    for batch in batches:
        if held and (held[0].qualities is None) != (batch.qualities is None):
            yield joined(held)
            held, bases = [], 0
        held.append(batch)
        bases += len(batch.bases) * len(batch.bases[0])  # near enough, and takes no time
        if bases >= BATCH_BASES or len(held) == BATCH_READS:
            yield joined(held)
            held, bases = [], 0
    if held:
        yield joined(held)


def joined(batches: list[Reads]) -> Reads:
    if len(batches) == 1:
        return batches[0]
    bases, qualities, names = (
        list(chain.from_iterable(field)) if all(field) else None
        for field in zip(*batches, strict=True)
    )
    return Reads(bases or [], qualities, names)
