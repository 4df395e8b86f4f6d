"""From reads to the file: gather strands, choose the pool, and rebuild it."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from dloco.model import DamageError, Engine, InputError
from dloco.support.progress import Progress, silent

from .files import Reads
from .format.header import Header
from .format.layout import Layout
from .recovery.collect import Collector
from .recovery.diagnosis import choose_pool, why_no_pool
from .recovery.merging.assemble import assemble
from .recovery.rebuild import rebuild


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


def recover_batches(
    batches: Iterable[Reads],
    engine: Engine,
    *,
    length: int | None = None,
    name: str | None = None,
    progress: Progress = silent,
) -> Recovery:
    """:func:`recover`, for reads in batches."""
    reads = (read for batch in batches for read in batch.bases)
    return recover(reads, engine, length=length, name=name, progress=progress)


def recover(
    reads: Iterable[str],
    engine: Engine,
    *,
    length: int | None = None,
    name: str | None = None,
    progress: Progress = silent,
) -> Recovery:
    """The file in these reads. ``length`` is the pool's, and ``name`` picks one of several pools.

    Raises :class:`DamageError` if too little survives, or if it is unclear which pool is meant.
    """
    if name is not None and not re.fullmatch("[0-9a-fA-F]{8}", name):
        raise InputError(f"{name!r} is not a pool's name, which is 8 hexadecimal digits")
    collector = Collector(Layout(engine.code, length), engine)
    found_strands = collector.found_strands
    with progress("reading", None, "read") as advance:
        collector.collect(reads, advance)

    def recovery(header: Header) -> Recovery:
        data = rebuild(header, found_strands, progress)
        others = tuple(other.name for other in found_strands.headers() if other != header)
        counts = collector.reads, found_strands.found(header), header.sources, header.strands
        return Recovery(data, header.name, *counts, others)

    # Mending is slower and less sure than using good frames, so it is the last resort.
    assemble(found_strands, collector.damaged, progress)
    if header := choose_pool(found_strands, name):
        with suppress(DamageError):
            return recovery(header)
    assemble(found_strands, collector.damaged, progress, mending=engine)
    if header := choose_pool(found_strands, name):
        return recovery(header)
    raise why_no_pool(collector, name)
