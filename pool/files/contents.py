"""The reads in one file, through however many archives and compressions."""

from collections.abc import Iterator
from typing import BinaryIO

from dloco.model import InputError

from . import formats, limits
from .formats.text import HEAD_BYTES, Lines, blocks_of, lines_in
from .formats.workbook import is_workbook
from .names import is_bystander, is_hidden, promises_reads
from .packing import tar, zip
from .packing.compression import compression_of, decompressed
from .packing.stream import Stream
from .reads import Reads
from .report import Log, NotReadsError, Report


def unpacked(stream: Stream, report: Report, depth: int = 0) -> tuple[Stream, int]:
    """A file's content with its compression undone, and how many layers deep that is."""
    while depth <= limits.MAX_DEPTH:
        if not (compression := compression_of(stream.peek(HEAD_BYTES))):
            return stream, depth
        stream, depth = Stream(decompressed(stream, compression, report)), depth + 1
    raise report.over_limit(
        f"over the limit of {limits.MAX_DEPTH} archives and compressions, one inside another"
    )


def lines_of(file: BinaryIO, longest: int) -> Lines:
    """The lines of a text file, however it was compressed or saved. Any damage is an error."""
    report = Report(Log(strict=True))
    try:
        yield from lines_in(blocks_of(unpacked(Stream.of(file), report)[0], report, longest))
    except NotReadsError as error:
        raise InputError(str(error)) from error


def is_archive(stream: Stream) -> bool:
    head = stream.peek(HEAD_BYTES)
    return zip.is_zip(head) or tar.is_tar(head)


def contents(
    stream: Stream, report: Report, *, named: bool, depth: int = 0
) -> Iterator[tuple[str, Reads]]:
    """Batches of reads, each with the name of the file or member that holds it.

    A file without reads is passed over, unless the user ``named`` it or its name promises some.
    """
    if named:
        expected = report.log.strict or not is_bystander(report.name)
    else:
        expected = promises_reads(report.name)
    found = False
    try:
        stream, depth = unpacked(stream, report, depth)
        head = stream.peek(HEAD_BYTES)
        if is_archive(stream) and not is_workbook(head):
            yield from _members(stream, report, depth + 1)
            return
        for reads in formats.reads_in(stream, head, report):
            found = True
            yield report.name, reads
    except NotReadsError as error:
        if expected and not report.packing:
            report.bad_record(str(error))
    if not (found or expected or report.packing):
        report.pass_over()


def _members(stream: Stream, report: Report, depth: int) -> Iterator[tuple[str, Reads]]:
    archive = zip if zip.is_zip(stream.peek(HEAD_BYTES)) else tar
    for name, content in archive.members(stream, report):
        member = Report(report.log, f"{report.name}/{name}" if report.name else name)
        if is_hidden(name) or is_bystander(name):
            member.pass_over()
        else:
            yield from contents(content, member, named=False, depth=depth)
