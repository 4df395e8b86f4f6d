"""Bringing mates together, in whatever order they come."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from ...bases import batches
from ..reads import Reads
from .names import LONGEST_MATE, SHORTEST_MATE, Mate, library_of, mate_by_file, mates_in, split
from .overlap import Overlaps
from .packed import pack, unpack

BATCH_PAIRS = 1024

Batches = Iterator[tuple[str, Reads]]


class Pairing:
    """Holds each read until its mate comes, packed and under the hash of its name."""

    def __init__(self) -> None:
        self.overlaps = Overlaps()
        # Lanes may use the same names, so each library has its own tables.
        self._waiting: defaultdict[tuple[str, Mate], dict[int, bytes]] = defaultdict(dict)
        self._counts: Counter[Mate] = Counter()
        self._pairs: list[tuple[bytes, bytes]] = []
        self._singles: list[bytes] = []

    def abreast(self, firsts: Batches, seconds: Batches) -> Batches:
        """Both sides in step, so that few reads have to wait."""
        sides = {Mate.FIRST: firsts, Mate.SECOND: seconds}
        while sides:
            behind = min(sides, key=lambda mate: self._counts[mate])
            if batch := next(sides[behind], None):
                yield batch
            else:
                del sides[behind]

    def join(self, files: Batches) -> Iterator[Reads]:
        """All the reads of these files, with each pair as one read."""
        paired: set[str] = set()  # a file's last batch may be too small to show it
        for file, reads in files:
            if reads.names and (file in paired or mates_in(file, reads)):
                paired.add(file)
                self._match(library_of(file), self._mates(file, reads.names, reads))
                yield from self._ready(BATCH_PAIRS)
            else:
                yield reads
        # What is left may have its mate in a file that is named otherwise.
        for library, mate in [key for key in self._waiting if key[0]]:
            yield from self._rematch(self._waiting.pop((library, mate)), mate)
        while self._waiting:
            yield from map(unpack, batches(self._waiting.popitem()[1].values(), BATCH_PAIRS))
        yield from self._ready(1)

    def _mates(
        self, file: str, names: list[str], reads: Reads
    ) -> Iterator[tuple[int, Mate, bytes]]:
        unmarked = mate_by_file(file, names[0])
        for name, read in zip(names, pack(reads), strict=True):
            if SHORTEST_MATE <= len(read) <= LONGEST_MATE:
                pair, mate = split(name, unmarked)
                yield hash(pair), mate, read
            else:
                self._singles.append(read)

    def _match(self, library: str, reads: Iterable[tuple[int, Mate, bytes]]) -> None:
        own = [self._waiting[library, mate] for mate in Mate]
        others = [own[mate.other] for mate in Mate]
        before = list(map(len, own))
        for pair, mate, read in reads:
            if other := others[mate].pop(pair, None):
                self._pairs.append((read, other) if mate is Mate.FIRST else (other, read))
            elif own[mate].setdefault(pair, read) is not read:
                self._singles.append(read)
        self._counts.update({mate: len(own[mate]) - before[mate] for mate in Mate})

    def _rematch(self, table: dict[int, bytes], mate: Mate) -> Iterator[Reads]:
        while table:
            some = [table.popitem() for _ in range(min(len(table), BATCH_PAIRS))]
            self._match("", ((pair, mate, read) for pair, read in some))
            yield from self._ready(BATCH_PAIRS)

    def _ready(self, fewest: int) -> Iterator[Reads]:
        if len(self._pairs) >= fewest:
            pairs, self._pairs = self._pairs, []
            yield unpack(self.overlaps.join(pairs))
        if len(self._singles) >= fewest:
            singles, self._singles = self._singles, []
            yield unpack(singles)
