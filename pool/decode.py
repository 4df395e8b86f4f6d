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
from .recovery.diagnosis import advice, refuse_a_mix, wanted_pool, why_no_pool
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
    step: str = ""  # the last that was taken
    exhausted: bool = False  # no later step could have found more strands

    @property
    def spare(self) -> int:
        """The margin: strands that were found beyond those needed."""
        return self.found - self.needed


class IncompletePoolError(DamageError):
    """A pool was found, but too little of it. ``partial`` says how much, and has no data."""

    partial: Recovery


def recover(
    reads: Iterable[str],
    engine: Engine,
    *,
    length: int | None = None,
    name: str | None = None,
    progress: Progress = silent,
    jobs: int | None = None,
    thorough: bool = False,
) -> Recovery:
    """The file in these reads. ``length`` is the pool's, and ``name`` picks one of several pools.

    ``jobs`` limits the threads, by default one per core; the result does not depend on it.
    ``thorough`` takes every step even if the first are enough, which shows the full margin.
    Raises :class:`DamageError` if too little survives, or if it is unclear which pool is meant.
    """
    batches = map(Reads, in_batches(reads, BATCH_READS))
    return recover_batches(
        batches, engine, length=length, name=name, progress=progress, jobs=jobs, thorough=thorough
    )


def recover_batches(
    batches: Iterable[Reads],
    engine: Engine,
    *,
    length: int | None = None,
    name: str | None = None,
    progress: Progress = silent,
    jobs: int | None = None,
    thorough: bool = False,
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

    steps = Steps(collector, engine, workers, name)
    tried: dict[tuple[Header, int], str] = {}

    def rebuilt(header: Header) -> bytes | None:
        if name is None:
            refuse_a_mix(found)
        if (attempt := (header, found.count(header))) not in tried:
            try:
                return rebuild(header, found, progress)
            except DamageError as error:
                tried[attempt] = str(error)
        return None

    def result(header: Header, data: bytes, step: str, exhausted: bool) -> Recovery:
        count, others = found.count(header), [each.name for each in found.headers if each != header]
        return Recovery(
            data,
            header.name,
            collector.reads,
            count,
            header.sources,
            header.strands,
            tuple(others),
            _errors(collector, workers),
            step,
            exhausted or count == header.strands or collector.flawless,
        )

    for step in steps:
        header = wanted_pool(found, name)
        if thorough or not header or found.lacking(header):
            continue
        if (data := rebuilt(header)) is not None:
            return result(header, data, step, exhausted=False)
    if header is None:
        raise why_no_pool(collector, steps.clusters, name)
    if (data := rebuilt(header)) is not None:
        return result(header, data, step, exhausted=True)
    message = tried[header, found.count(header)]
    error = IncompletePoolError(
        f"{message}; {advice(collector)}" if found.lacking(header) else message
    )
    error.partial = result(header, b"", step, exhausted=True)
    raise error


def _errors(collector: Collector, workers: Workers) -> ErrorRates | None:
    if collector.flawless:
        return ErrorRates()
    return count_errors(collector.sample, collector.found, [], workers).rates()
