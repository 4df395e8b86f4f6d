"""From reads to the file: gather strands, choose the pool, and rebuild it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from dloco.model import BatchEngine, DamageError, Engine, InputError
from dloco.model.analysis.edits import ErrorRates
from dloco.support.parallel import cores
from dloco.support.progress import Progress, silent

from .bases import batches as in_batches
from .files import Reads
from .format.header import Header
from .format.layout import Layout
from .recovery.collect import Collector
from .recovery.consensus.error_rates import count_errors
from .recovery.diagnosis import choose_pool, why_no_pool
from .recovery.found_strands import FoundStrands
from .recovery.rebuild import rebuild
from .recovery.steps import Steps
from .recovery.workers import Workers

BATCH_READS = 256


@dataclass(frozen=True)
class Recovery:
    """A file that matches the hash in its pool, and how much of the pool was found."""

    data: bytes = field(repr=False)
    name: str
    reads: int
    found: int  # strands, like the next two; header strands are not counted
    needed: int
    written: int
    others: tuple[str, ...]  # the names of other pools in the reads
    errors: ErrorRates | None = None  # in a sample of the reads, if it had any of a pool
    step: str = ""  # the last that was needed; later ones might have found more strands

    @property
    def spare(self) -> int:
        """The margin: strands that were found beyond those needed."""
        return self.found - self.needed


def recover(
    reads: Iterable[str],
    engine: Engine,
    *,
    length: int | None = None,
    name: str | None = None,
    progress: Progress = silent,
    jobs: int | None = None,
) -> Recovery:
    """The file in these reads. ``length`` is the pool's, and ``name`` picks one of several pools.

    ``jobs`` limits the threads, by default one per core; the result does not depend on it.
    Raises :class:`DamageError` if too little survives, or if it is unclear which pool is meant.
    """
    batches = map(Reads, in_batches(reads, BATCH_READS))
    return recover_batches(batches, engine, length=length, name=name, progress=progress, jobs=jobs)


def recover_batches(
    batches: Iterable[Reads],
    engine: Engine,
    *,
    length: int | None = None,
    name: str | None = None,
    progress: Progress = silent,
    jobs: int | None = None,
) -> Recovery:
    """:func:`recover`, for reads that come in batches and may have qualities."""
    if name is not None and not re.fullmatch("[0-9a-fA-F]{8}", name):
        raise InputError(f"{name!r} is not a pool's name, which is 8 hexadecimal digits")
    if jobs is not None and jobs < 1:
        raise InputError(f"the number of jobs must be at least 1, not {jobs}")
    # A simulator or a board takes one batch at a time.
    threads = min(jobs or cores(), cores()) if isinstance(engine, BatchEngine) else 1
    workers, found = Workers(threads, progress), FoundStrands(Layout(engine.code, length))
    collector = Collector(found, engine, workers)
    collector.collect((batch.bases, batch.qualities) for batch in batches)

    steps, failure = Steps(collector, engine, workers), None
    tried: set[tuple[Header, int]] = set()
    for step in steps:
        header = choose_pool(found, name)
        if header is None or (header, count := found.count(header)) in tried:
            continue
        tried.add((header, count))
        try:
            data = rebuild(header, found, progress)
        except DamageError as error:
            failure = error.with_traceback(None)
            continue
        others = tuple(other.name for other in found.headers if other != header)
        counts = collector.reads, count, header.sources, header.strands
        return Recovery(data, header.name, *counts, others, _errors(collector, workers), step)
    raise failure or why_no_pool(collector, steps.clusters, name)


def _errors(collector: Collector, workers: Workers) -> ErrorRates | None:
    if collector.flawless:
        return ErrorRates()
    found = collector.found
    return count_errors(collector.sample, found.sequences(), found.layout.length, workers).rates()
