"""Which pool the reads hold, or the likely reason why they seem to hold none."""

from dloco.model import DamageError, DlocoError, InputError

from ..format.header import VERSION, Header
from .collect import Collector
from .found_strands import FoundStrands

TRACE_SHARE = 0.1  # an incomplete pool with less than this of the main one's strands is ignored


class NoPoolError(DamageError):
    """The reads gave no strand of any pool with this code and length."""


def choose_pool(found_strands: FoundStrands, name: str | None) -> Header | None:
    headers = found_strands.headers()
    if name is not None:
        return next((header for header in headers if header.name == name.lower()), None)
    found = {header: found_strands.found(header) for header in headers}
    trace = TRACE_SHARE * max(found.values(), default=0)
    main = [header for header in headers if found[header] >= min(header.sources, trace)]
    if len(main) > 1:
        raise DamageError(
            f"the reads are a mix of {len(headers)} pools: choose one with --pool NAME"
            + _listing(found_strands)
        )
    return next(iter(main), None)


def why_no_pool(collector: Collector, name: str | None) -> DlocoError:
    found_strands, layout = collector.found_strands, collector.layout
    if found_strands.headers():
        return DamageError(f"pool {name} is not in the reads, which hold{_listing(found_strands)}")
    if version := found_strands.later_version():
        return InputError(
            f"the pool has format version {version}, and this dloco reads version {VERSION}"
        )
    if (found := found_strands.headless()) > 1:
        return DamageError(
            f"too little of the pool survives: found {found:,} strands, "
            "but none of the header strands that say how many are needed"
        )
    if not collector.reads:
        return DamageError("found 0 strands: there are no reads")
    message = (
        f"found 0 strands of a pool in {collector.reads:,} reads, with code {layout.code} and "
        f"length {layout.length}: the likely cause is a wrong code or length, so give the options "
        "that encode printed"
    )
    if 2 * collector.short_reads > collector.reads:
        message += "; most reads are shorter than that length, so if they are pairs, merge them"
    return NoPoolError(message)


def _listing(found_strands: FoundStrands) -> str:
    return "".join(
        f"\n  pool {header.name}: {header.file_bytes:,} bytes, "
        f"found {found_strands.found(header):,} strands, {header.sources:,} needed"
        for header in found_strands.headers()
    )
