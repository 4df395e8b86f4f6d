"""The lines of a text file, however it was compressed and whatever saved it."""

import bz2
import codecs
import gzip
import io
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from dloco.model import InputError

HEAD_BYTES = 512
# Spaces of many kinds, padding, DOS's end mark, and the byte-order mark of a file joined on.
BLANKS = " \t\n\v\f\xa0\u200b\u202f\u3000\0\x1a\ufeff"
_NO_BLANKS = str.maketrans("", "", BLANKS)

DECOMPRESSORS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
UNREADABLE = {
    b"BAM\x01": "a BAM file: pipe it in through samtools fastq",
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook: save it as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it in through zstd -dc",
}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back, which a pipe cannot do for itself."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def rewound(head: bytes, rest: BinaryIO) -> BinaryIO:
    return io.BufferedReader(_Rewound(head, rest), 1 << 16)


@contextmanager
def unpacked(file: BinaryIO) -> Iterator[tuple[bytes, BinaryIO]]:
    """The first bytes of a file's content, and a stream of all of it."""
    try:
        head, stream = _peek(file)
        # Browsers sometimes compress a download that is compressed already.
        for _ in range(2):
            for magic, decompress in DECOMPRESSORS.items():
                if head.startswith(magic):
                    head, stream = _peek(decompress(stream))
                    break
        yield head, stream
    except EOFError as error:
        raise InputError("the compressed data ends too early: the file is cut short") from error
    except (OSError, zlib.error, lzma.LZMAError) as error:
        if getattr(error, "errno", None):
            raise
        raise InputError(f"the compressed data is damaged: {error}") from error


def lines_of(
    head: bytes, stream: BinaryIO, longest: int, start: int = 1
) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers and without blanks at their ends."""
    text = io.TextIOWrapper(stream, _encoding(head), errors="replace")
    for number, line in enumerate(iter(lambda: text.readline(longest + 2), ""), start):
        if len(line) > longest + 1:
            raise InputError(f"line {number} is over the limit of {longest:,} characters")
        if line := line.strip(BLANKS):
            yield number, line


def without_blanks(text: str) -> str:
    return text.translate(_NO_BLANKS)


def _peek(stream: BinaryIO) -> tuple[bytes, BinaryIO]:
    head = stream.read(HEAD_BYTES)
    return head, rewound(head, stream)


def _encoding(head: bytes) -> str:
    """Bases are ASCII, so any code page reads as well as UTF-8 does. Only wide ones differ."""
    for magic, what in UNREADABLE.items():
        if head.startswith(magic):
            raise InputError(f"this is {what}")
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by a zero beside nearly every ASCII byte.
    even, odd, strays = head[::2].count(0), head[1::2].count(0), len(head) // 32
    if even + odd <= strays:
        return "utf-8"
    if min(even, odd) <= strays and max(even, odd) > len(head) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise InputError("this is a binary file, not text")
