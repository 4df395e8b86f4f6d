"""Which pool the reads hold, or the likely reason why they seem to hold none."""

from dloco.model import DamageError, DlocoError, InputError

from ..format.header import VERSION, Header
from .collect import Collector
from .found_strands import Stock

TRACE_SHARE = 0.1  # an incomplete pool with less than this of the main one's strands is ignored


def choose_pool(stock: Stock, name: str | None) -> Header | None:
    headers = stock.headers()
    if name is not None:
        return next((header for header in headers if header.name == name.lower()), None)
    found = {header: stock.found(header) for header in headers}
    trace = TRACE_SHARE * max(found.values(), default=0)
    main = [header for header in headers if found[header] >= min(header.sources, trace)]
    if len(main) > 1:
        raise DamageError(
            f"the reads are a mix of {len(headers)} pools: choose one with --pool NAME"
            + _listing(stock)
        )
    return next(iter(main), None)


def why_no_pool(collector: Collector, name: str | None) -> DlocoError:
    stock, layout = collector.stock, collector.layout
    if stock.headers():
        return DamageError(f"pool {name} is not in the reads, which hold{_listing(stock)}")
    if version := stock.later_version():
        return InputError(
            f"the pool has format version {version}, and this dloco reads version {VERSION}"
        )
    if (found := stock.headless()) > 1:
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
    return DamageError(message)


def _listing(stock: Stock) -> str:
    return "".join(
        f"\n  pool {header.name}: {header.file_bytes:,} bytes, "
        f"found {stock.found(header):,} strands, {header.sources:,} needed"
        for header in stock.headers()
    )
