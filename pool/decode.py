"""From reads to the file: gather strands, choose the pool, and rebuild it."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dloco.model import DamageError, Engine, InputError

from .assemble import assemble, without_reads_of
from .collect import Collector
from .header import HEADER_ADDRESSES, HEADER_TAG, VERSION, Header
from .layout import Layout
from .progress import Progress, silent
from .rebuild import check_enough, rebuild

TRACE_SHARE = 0.1  # an incomplete pool with less than this of the main one's strands is ignored


@dataclass(frozen=True)
class Recovery:
    """A file that matches the hash in its pool, and how much of the pool was found."""

    data: bytes
    name: str
    reads: int
    found: int
    needed: int
    written: int
    others: tuple[str, ...]  # the names of other pools in the reads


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
    if name is not None and not (len(name) == 8 and set(name.lower()) <= set("0123456789abcdef")):
        raise InputError(f"{name!r} is not a pool's name, which is 8 hexadecimal digits")
    search = _Search(Layout(engine.code, length), engine, name and name.lower(), progress)
    with progress("reading", None, "read") as advance:
        search.collect(reads, advance)

    # Mending is slower and less sure than using good frames, so it is the last resort.
    search.complete(mend=False)
    if header := search.choose():
        with suppress(DamageError):
            return search.rebuild(header)
    search.complete(mend=True)
    if header := search.choose():
        return search.rebuild(header)
    raise search.why_no_pool()


class _Search(Collector):
    def __init__(self, layout: Layout, engine: Engine, name: str | None, progress: Progress):
        super().__init__(layout, engine)
        self.name, self.progress = name, progress

    def complete(self, *, mend: bool) -> None:
        """Assemble what the damaged reads add, and again if that shows one more pool."""
        tried: set[int] = set()
        while self.damaged:
            pools = {HEADER_TAG: HEADER_ADDRESSES}
            pools |= {header.tag: header.strands for header in self.stock.headers()}
            if pools.keys() <= tried:
                return
            tried |= pools.keys()
            known = np.concatenate([self.stock.records(*pool) for pool in pools.items()])
            frames = without_reads_of(self.layout, known, self.damaged)
            self.damaged = [frames]
            assemble(self.stock, frames, pools, self.engine if mend else None, self.progress)

    def choose(self) -> Header | None:
        headers = self.stock.headers()
        if self.name or len(headers) < 2:
            return next((header for header in headers if self.name in (None, header.name)), None)
        found = {header: self._found(header) for header in headers}
        trace = TRACE_SHARE * max(found.values())
        main = [header for header in headers if found[header] >= min(header.sources, trace)]
        if len(main) > 1:
            raise DamageError(
                f"the reads are a mix of {len(headers)} pools: choose one with --pool NAME"
                + self._listing()
            )
        return main[0]

    def rebuild(self, header: Header) -> Recovery:
        records = self.stock.records(header.tag, header.strands)
        addresses = self.layout.addresses(records)
        check_enough(header, addresses)
        payloads = self.layout.payloads(header.tag, records)
        del records
        data = rebuild(header, addresses, payloads, self.progress)
        others = tuple(sorted(other.name for other in self.stock.headers() if other != header))
        counts = self.reads, len(addresses), header.sources, header.strands
        return Recovery(data, header.name, *counts, others)

    def why_no_pool(self) -> Exception:
        if self.stock.headers():
            return DamageError(f"pool {self.name} is not in the reads, which hold{self._listing()}")
        if version := self.stock.later_version():
            return InputError(
                f"the pool has format version {version}, and this dloco reads version {VERSION}"
            )
        if (found := self.stock.largest_share()) > 1:
            return DamageError(
                f"too little of the pool survives: found {found:,} strands, "
                "but none of the header strands that say how many are needed"
            )
        if not self.reads:
            return DamageError("found 0 strands: there are no reads")
        return DamageError(
            f"found 0 strands of a pool in {self.reads:,} reads, with code {self.layout.code} and "
            f"length {self.layout.length}: the likely cause is a wrong code or length, so give the "
            "options that encode printed"
        )

    def _found(self, header: Header) -> int:
        return len(self.stock.records(header.tag, header.strands))

    def _listing(self) -> str:
        return "".join(
            f"\n  pool {header.name}: {header.file_bytes:,} bytes, "
            f"found {self._found(header):,} strands, {header.sources:,} needed"
            for header in sorted(self.stock.headers(), key=lambda header: header.tag)
        )
