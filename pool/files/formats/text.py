"""The lines of a text file, whatever saved it."""

import codecs
from collections.abc import Iterable, Iterator

from .. import limits
from ..packing.stream import Stream, line_feeds
from ..report import NotReadsError, Report

BLOCK_BYTES = 1 << 18
HEAD_BYTES = 512
# Spaces of many kinds, padding, DOS's end mark, and the byte-order mark of a file joined on.
BLANKS = " \t\n\v\f\xa0\u200b\u202f\u3000\0\x1a\ufeff"
_NO_BLANKS = str.maketrans("", "", BLANKS)

UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted workbook: save it as .xlsx or CSV",
    b"CRAM\x02": "a CRAM file: pipe it in through samtools fastq",
    b"CRAM\x03": "a CRAM file: pipe it in through samtools fastq",
    b"NCBI.sra": "an SRA file: convert it with fasterq-dump",
    b"7z\xbc\xaf": "a 7z archive: unpack it first",
    b"Rar!\x1a": "a RAR archive: unpack it first",
    b"\x8bPOD": "raw nanopore signal: basecall it first",
    b"\x89HDF": "HDF5, such as raw nanopore signal: basecall it first",
}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

Blocks = Iterator[tuple[int, bytes]]
"""Whole lines in UTF-8 that end in a line feed, each block with the number of its first line."""

Lines = Iterator[tuple[int, str]]


def blocks_of(stream: Stream, report: Report, longest: int | None = None) -> Blocks:
    longest = longest or limits.MAX_LINE
    encoding = _encoding(stream.peek(HEAD_BYTES))
    report.is_text = True
    number, held, unended = 1, list[bytes](), 0
    chunks = iter(lambda: stream.read(min(BLOCK_BYTES, longest)), b"")
    for chunk in _with_line_feeds(_in_utf_8(chunks, encoding)):
        end = chunk.rfind(b"\n") + 1
        if unended + (chunk.find(b"\n") if end else len(chunk)) > longest:
            raise report.over_limit(f"line {number} is over the limit of {longest:,} characters")
        if end:
            block, held, unended = b"".join([*held, memoryview(chunk)[:end]]), [], 0
            yield number, block
            number += line_feeds(block)
        held.append(chunk[end:])
        unended += len(chunk) - end
    if unended:
        yield number, b"".join([*held, b"\n"])


def lines_in(blocks: Iterable[tuple[int, bytes]]) -> Lines:
    """The lines that are not blank, with their numbers and without blanks at their ends."""
    for first, block in blocks:
        if not block.isspace():
            for number, line in enumerate(block.decode(errors="replace").split("\n"), first):
                if line := line.strip(BLANKS):
                    yield number, line


def without_blanks(text: str) -> str:
    return text.translate(_NO_BLANKS)


def _in_utf_8(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    if encoding == "utf-8":
        return chunks
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))


def _with_line_feeds(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in chunks:
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk


def _encoding(head: bytes) -> str:
    """Bases are ASCII, so any code page reads as well as UTF-8 does. Only wide ones differ."""
    for magic, what in UNREADABLE.items():
        if head.startswith(magic):
            raise NotReadsError(f"this is {what}")
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by a zero beside nearly every ASCII byte.
    even, odd, strays = head[::2].count(0), head[1::2].count(0), len(head) // 32
    if even + odd <= strays:
        return "utf-8"
    if min(even, odd) <= strays and max(even, odd) > len(head) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise NotReadsError("this is a binary file, not text")
