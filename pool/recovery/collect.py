"""One pass over the reads: intact strands are decoded, and the rest is kept for harder work."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from dloco.model import Engine

from ..bases import Numbers
from ..format.erasure import raptorq
from .found_strands import FoundStrands
from .sequences import Batch, BatchStack, lengths_of
from .whole_strands import Strands, whole_strands
from .workers import Workers

Letters = tuple[Sequence[str], Sequence[str] | None]  # reads, and their qualities if they have any

BATCH_BASES = 1 << 19  # with less, threads spend their time handing over the interpreter
SAMPLE = 2048  # reads, to within a factor of two
SAMPLE_BASES = 1 << 14  # of one read
LEAST_REST = 0.75  # strand lengths beside an intact strand; less is a primer or an adapter


class Collector:
    """Fills ``found`` with intact strands, and ``damaged`` with what else may hold one."""

    def __init__(self, found: FoundStrands, engine: Engine, workers: Workers) -> None:
        self.found, self._engine, self._workers = found, engine, workers
        self.damaged = BatchStack()
        self.reads = 0
        self.flawless = True  # no read needed any mending
        self.sample: list[bytes] = []  # spread evenly over the reads
        self._stride = 1

    def collect(self, letters: Iterable[Letters]) -> None:
        with self._workers.progress("reading", None, "read") as advance:
            for batch, strands in self._workers.map(self._search, _batches(letters)):
                self._add_to_sample(batch)
                self._take(batch, strands)
                self.reads += len(batch.lengths)
                advance(len(batch.lengths))

    def _search(self, batch: Batch) -> tuple[Batch, Strands]:
        return batch, whole_strands(self.found.layout, self._engine, batch.joined())

    def _add_to_sample(self, batch: Batch) -> None:
        chosen = batch.reads(slice(-self.reads % self._stride, None, self._stride))
        self.sample += (read[:SAMPLE_BASES] for read in chosen)
        while len(self.sample) > SAMPLE:
            self.sample, self._stride = self.sample[::2], 2 * self._stride

    def _take(self, batch: Batch, strands: Strands) -> None:
        length, frame = self.found.layout.length, self.found.layout.code.frame_length
        sure = self.found.add(strands.records, strands.tags)
        if any(header.block_parity for header in self.found.headers):
            raptorq()  # if it is missing, say so before the long work
        damaged = np.ones(len(batch.lengths), np.bool_)
        damaged[strands.sequences[sure]] = False
        if (useful := damaged & (batch.lengths >= min(frame, length // 2))).any():
            self.damaged.push(batch.only(useful))
        joined = sure & (batch.lengths[strands.sequences] >= (1 + LEAST_REST) * length)
        if rests := _beside(batch, strands.sequences[joined], strands.starts[joined], length):
            held = np.frombuffer(b"".join(rests), np.uint8)
            self.damaged.push(Batch(held, lengths_of(rests)))
        self.flawless &= not (rests or damaged.any() or strands.corrected[sure].any())


def _batches(letters: Iterable[Letters]) -> Iterator[Batch]:
    parts: list[Batch] = []
    bases = 0
    for some in letters:
        parts.append(Batch.of(*some))
        if (bases := bases + len(parts[-1].held) + len(parts[-1].lengths)) >= BATCH_BASES:
            yield Batch(*map(np.concatenate, zip(*parts, strict=True)))
            parts, bases = [], 0
    if bases:
        yield Batch(*map(np.concatenate, zip(*parts, strict=True)))


def _beside(batch: Batch, owners: Numbers, starts: Numbers, length: int) -> list[bytes]:
    """What may be other oligos, in reads that have an intact strand at each of these starts."""
    found = defaultdict(list)
    for owner, start in sorted(zip(owners.tolist(), starts.tolist(), strict=True)):
        found[owner].append(start)
    rests = (
        read[before + length : max(0, after)]
        for read, own in zip(batch.reads(np.unique(owners)), found.values(), strict=True)
        for before, after in zip([-length, *own], [*own, len(read)], strict=True)
    )
    return [rest for rest in rests if len(rest) >= LEAST_REST * length]
