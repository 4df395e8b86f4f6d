"""Finding like sequences in linear time: shared k-mers propose them, and edit distance decides."""

from collections.abc import Sequence
from math import ceil, log
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from ...bases import Mask, Numbers
from ..sequences import Joined, lengths_of, plain, turned
from ..workers import Workers

BATCH_BASES = 1 << 18
FREE_SEEDS = 1 << 22  # an index may have this many seeds, or one for so many bases:
BASES_PER_SEED = 10
TRIES = 6  # sequences that one query is compared with
# Unrelated strands are over 0.5 edits per base apart, and two reads with 20% errors about 0.33.
MAX_DISTANCE = 0.42

OFFSET_BITS, CHECK_BITS = 19, 15
EMPTY = np.iinfo(np.int64).max
MIXER = np.uint64(0x9E3779B97F4A7C15)


class Seeding(NamedTuple):
    """Which k-mers are seeds: a share ``density`` of all, which ``salt`` picks."""

    k: int
    density: float
    salt: int = 0

    def for_bases(self, bases: int) -> "Seeding":
        """Fewer seeds where memory asks for it, and longer ones where chance would match them."""
        density = min(self.density, max(FREE_SEEDS / (bases + 1), 1 / BASES_PER_SEED))
        return Seeding(max(self.k, ceil(log(1 + bases * density, 4)) + 1), density, self.salt)

    def seeds(self, joined: Joined) -> tuple[Numbers, Numbers, Numbers]:
        """Each seed's sequence, its offset there, and a 63-bit hash of it."""
        symbols = np.concatenate([joined.symbols, np.zeros(self.k + 8, np.uint8)])
        pairs = symbols[:-1] * np.uint8(4) + symbols[1:]
        fours = pairs[:-2] * np.uint8(16) + pairs[2:]
        lots = fours[: len(joined.symbols)] * np.uint8(157) + np.uint8(self.salt * 97 % 256)
        places = np.flatnonzero(lots <= np.uint8(ceil(256 * self.density) - 1))
        counts = np.diff(places.searchsorted(joined.starts), append=len(places))
        owners = np.arange(len(counts)).repeat(counts)
        offsets = places - joined.starts[owners]
        inside = offsets + self.k <= joined.lengths[owners]
        places = places[inside]
        kmers = np.zeros(len(places), np.uint64)
        for start in range(0, self.k, 4):
            kmers = kmers << np.uint64(8) | fours[start:].take(places)
        kmers >>= np.uint64(2 * (-self.k % 4))
        hashes = (kmers + np.uint64(self.salt)) * MIXER >> np.uint64(1)
        return owners[inside], offsets[inside], hashes.view(np.int64)


class Hits(NamedTuple):
    """Seeds that queries share with references."""

    queries: Numbers
    backward: Mask  # the seed is in the query's reverse complement, and so is its offset
    offsets: Numbers
    references: Numbers
    shifts: Numbers  # where the query would start in the reference


class Matches(NamedTuple):
    """For each query, the reference that it is a copy of, or −1."""

    references: Numbers
    backward: Numbers
    shifts: Numbers
    distances: Numbers


class SeedIndex:
    """A hash table from each seed to the first of the references that has it."""

    def __init__(self, references: Sequence[bytes], seeding: Seeding, workers: Workers) -> None:
        self.references = references
        lengths = lengths_of(references)
        self.seeding = seeding.for_bases(int(lengths.sum()))
        self._bits = int(1.5 * lengths.sum() * self.seeding.density + 1024).bit_length()
        self._table = np.full(1 << self._bits, EMPTY)
        for slots, entries in workers.batched("indexing", self._entries, lengths, BATCH_BASES):
            np.minimum.at(self._table, slots, entries)

    def forget_common(self, workers: Workers, times: int) -> None:
        """Drop seeds that are so many times commoner than the usual shared one, as in primers."""
        counts = np.zeros(len(self._table), np.int32)
        lengths = lengths_of(self.references)
        for slots, _ in workers.batched("indexing", self._entries, lengths, BATCH_BASES):
            np.add.at(counts, slots, np.int32(1))
        if len(shared := counts[counts > 1]):
            self._table[counts > times * np.quantile(shared, 0.9)] = EMPTY

    def hits(self, queries: Sequence[bytes]) -> Hits:
        owners, offsets, hashes = self.seeding.seeds(Joined.of(queries).both_ways())
        slots, checks = self._split(hashes)
        entries = self._table.take(slots)
        hit = np.flatnonzero((entries & (1 << CHECK_BITS) - 1 == checks) & (entries != EMPTY))
        owners, offsets = owners[hit], offsets[hit]
        references, places = np.divmod(entries[hit] >> CHECK_BITS, 1 << OFFSET_BITS)
        backward = owners >= len(queries)
        owners = np.where(backward, 2 * len(queries) - 1 - owners, owners)
        return Hits(owners, backward, offsets, references, places - offsets)

    def match(self, queries: Sequence[bytes], strand: int, first: int | None = None) -> Matches:
        """Match queries that hold a strand of so many bases, or most of one.

        If they are the references from number ``first`` on, each matches only an earlier one.
        """
        matches = Matches(*np.full((4, len(queries)), -1))
        owners, backward, references, shifts = self._candidates(queries, first)
        ranks = np.arange(len(owners)) - owners.searchsorted(owners)
        for rank in range(TRIES):
            tried = np.flatnonzero((ranks == rank) & (matches.references[owners] < 0))
            firsts = [plain(self.references[number]) for number in references[tried].tolist()]
            seconds = [
                plain(turned(queries[number]) if turn else queries[number])
                for number, turn in zip(
                    owners[tried].tolist(), backward[tried].tolist(), strict=True
                )
            ]
            distances, alike = self._compare(firsts, seconds, shifts[tried], strand)
            values = references[tried], backward[tried], shifts[tried], distances
            for field, value in zip(matches, values, strict=True):
                field[owners[tried[alike]]] = value[alike]
        return matches

    def _candidates(self, queries: Sequence[bytes], first: int | None) -> Sequence[Numbers]:
        """Query, direction, reference and shift; for each query, those with most seeds first."""
        owners, backward, _, references, shifts = self.hits(queries)
        pairs = (2 * owners + backward) * len(self.references) + references
        if first is not None:
            earlier = references < first + owners
            pairs, shifts = pairs[earlier], shifts[earlier]
        order = pairs.argsort(kind="stable")
        pairs, starts, seeds = np.unique(pairs[order], return_index=True, return_counts=True)
        shifts = shifts[order[starts + seeds // 2]]
        lanes, references = np.divmod(pairs, max(1, len(self.references)))
        order = np.lexsort((-seeds, lanes // 2))
        return lanes[order] // 2, lanes[order] % 2, references[order], shifts[order]

    def _compare(
        self, firsts: list[bytes], seconds: list[bytes], shifts: Numbers, strand: int
    ) -> tuple[Numbers, Mask]:
        cuts = overlaps(lengths_of(firsts), lengths_of(seconds), shifts, strand // 8)
        distances = cpdist(
            cut(firsts, *cuts[:2]), cut(seconds, *cuts[2:]), scorer=Levenshtein.distance
        )
        # Only a strand's length counts, so primers that all reads share make no two alike.
        shared = np.minimum(np.minimum(cuts[1] - cuts[0], cuts[3] - cuts[2]), strand)
        alike = (distances <= MAX_DISTANCE * (shared - self.seeding.k)) & (2 * shared >= strand)
        return distances.astype(np.int64), alike

    def _entries(self, part: slice) -> tuple[Numbers, Numbers]:
        owners, offsets, hashes = self.seeding.seeds(Joined.of(self.references[part]))
        slots, checks = self._split(hashes)
        return slots, ((owners + part.start << OFFSET_BITS) + offsets << CHECK_BITS) + checks

    def _split(self, hashes: Numbers) -> tuple[Numbers, Numbers]:
        slots, checks = np.divmod(hashes >> 63 - self._bits - CHECK_BITS, 1 << CHECK_BITS)
        return slots, checks


def overlaps(
    firsts: Numbers, seconds: Numbers, shifts: Numbers, slack: Numbers | int
) -> tuple[Numbers, Numbers, Numbers, Numbers]:
    """Where pairs of these lengths overlap: start and stop in the first, and then in the second.

    An overhang within the slack is left on, as indels may account for it.
    """
    heads, tails = (ends * (abs(ends) > slack) for ends in (shifts, firsts - shifts - seconds))
    first_start, second_start = np.clip(heads, 0, firsts), np.clip(-heads, 0, seconds)
    first_stop = np.clip(firsts - tails, first_start, firsts)
    return first_start, first_stop, second_start, np.clip(seconds + tails, second_start, seconds)


def cut(sequences: Sequence[bytes], starts: Numbers, stops: Numbers) -> list[bytes]:
    places = zip(sequences, starts.tolist(), stops.tolist(), strict=True)
    return [sequence[start:stop] for sequence, start, stop in places]
