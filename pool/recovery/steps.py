"""The ways to find strands, in order of cost."""

from collections.abc import Iterator

from dloco.model import Engine

from .collect import Collector
from .consensus.cluster import Cluster
from .consensus.split import windows
from .consensus.stages import SEEDINGS, Consensus
from .merging.assemble import assemble
from .workers import Workers

MAX_ROUNDS = 8  # of clustering, before the first polish
LEAST_JOINED = 0.05  # a round that joins a smaller share of the sequences is the last
POLISHES = 3  # each is followed by a round of clustering, which the better drafts help
PASSES = 3  # in one polish
WIDTHS = 64, 512, 4096  # guesses at one strand


class Steps:
    """Iterating does the next step and names it, so whoever has enough strands can stop."""

    def __init__(self, collector: Collector, engine: Engine, workers: Workers) -> None:
        self._collector, self._engine, self._workers = collector, engine, workers
        self._found = collector.found
        self.clusters: list[Cluster] = []  # those that no step could solve

    def __iter__(self) -> Iterator[str]:
        yield "intact reads"
        reads, self._collector.damaged = self._collector.damaged, []
        consensus = Consensus(self._found, self._engine, reads, self._workers)
        for number in range(1, MAX_ROUNDS + 1):
            joined = consensus.cluster()
            if self._enough() or (number >= len(SEEDINGS) and joined < LEAST_JOINED):
                break
        self._merge(consensus.leftovers(), mend=False)
        yield "voting and merging"

        channel = consensus.channel(self._collector.sample)
        for _ in range(POLISHES):
            consensus.polish(channel, PASSES)
            yield "polishing"
            if consensus.cluster() < LEAST_JOINED:
                break
        consensus.polish(channel, PASSES)
        for width in WIDTHS:
            consensus.settle(channel, width)
            yield "settling"
            if not self._found.headers:
                break

        length = self._found.layout.length
        pieces = [piece for read in consensus.long for piece in windows(read, 3 * length, length)]
        self._merge(consensus.leftovers() + pieces, mend=True)
        self.clusters = consensus.clustering.clusters
        yield "mending"

    def _merge(self, reads: list[bytes], mend: bool) -> None:
        assemble(self._found, self._engine, reads, self._workers, mend)

    def _enough(self) -> bool:
        counts = [(self._found.count(header), header.sources) for header in self._found.headers]
        return bool(counts) and sum(found - needed for found, needed in counts) >= 0
