"""One pass over the reads: intact strands are decoded, and the rest is kept for harder work."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dloco.model import Engine

from ..format.erasure import raptorq
from .found_strands import FoundStrands
from .sequences import held
from .whole_strands import Strands, whole_strands
from .workers import Workers

Batch = tuple[Sequence[str], Sequence[str] | None]  # reads, and their qualities if they have any

BATCH_BASES = 1 << 18
SAMPLE = 2048  # reads, to within a factor of two
SAMPLE_BASES = 1 << 14  # of one read
LEAST_REST = 0.75  # strand lengths beside an intact strand; less is a primer or an adapter


class Collector:
    """Fills ``found`` with intact strands, and ``damaged`` with what else may hold one."""

    def __init__(self, found: FoundStrands, engine: Engine, workers: Workers) -> None:
        self.found, self._engine, self._workers = found, engine, workers
        self.damaged: list[bytes] = []
        self.reads = 0
        self.flawless = True  # no read needed any mending
        self.sample: list[bytes] = []  # spread evenly over the reads
        self._stride = 1

    def collect(self, batches: Iterable[Batch]) -> None:
        with self._workers.progress("reading", None, "read") as advance:
            for reads, strands in self._workers.map(self._search, self._held(batches)):
                self._add_to_sample(reads)
                self._take(reads, strands)
                self.reads += len(reads)
                advance(len(reads))

    def _held(self, batches: Iterable[Batch]) -> Iterator[list[bytes]]:
        reads: list[bytes] = []
        bases = 0
        for letters, qualities in batches:
            reads += held(letters, qualities)
            if (bases := bases + sum(map(len, letters))) >= BATCH_BASES:
                yield reads
                reads, bases = [], 0
        if reads:
            yield reads

    def _search(self, reads: list[bytes]) -> tuple[list[bytes], Strands]:
        return reads, whole_strands(self.found.layout, self._engine, reads)

    def _add_to_sample(self, reads: list[bytes]) -> None:
        chosen = reads[-self.reads % self._stride :: self._stride]
        self.sample += (read[:SAMPLE_BASES] for read in chosen)
        while len(self.sample) > SAMPLE:
            self.sample, self._stride = self.sample[::2], 2 * self._stride

    def _take(self, reads: list[bytes], strands: Strands) -> None:
        length, frame = self.found.layout.length, self.found.layout.code.frame_length
        sure = self.found.add(strands.records, strands.tags)
        if any(header.block_parity for header in self.found.headers):
            raptorq()  # if it is missing, say so before the long work
        intact = np.zeros(len(reads), np.bool_)
        intact[strands.sequences[sure]] = True
        rests = [read for read, done in zip(reads, intact.tolist(), strict=True) if not done]

        joined = defaultdict(list)
        for read, start in np.stack([strands.sequences, strands.starts], 1)[sure].tolist():
            if len(reads[read]) >= (1 + LEAST_REST) * length:
                joined[read].append(start)
        for read, starts in joined.items():
            starts.sort()
            gaps = zip([-length, *starts], [*starts, len(reads[read])], strict=True)
            between = (reads[read][before + length : max(0, after)] for before, after in gaps)
            rests += (rest for rest in between if len(rest) >= LEAST_REST * length)

        self.flawless &= not rests and not strands.corrected[sure].any()
        self.damaged += (rest for rest in rests if len(rest) >= min(frame, length // 2))
