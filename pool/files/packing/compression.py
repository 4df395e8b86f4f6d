"""gzip, bzip2, xz and zstd. Python's file objects drop what they hold when they meet damage."""

import bz2
import gzip
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, BinaryIO, NamedTuple, Protocol

from ..report import Report
from .stream import CHUNK_BYTES, Stream, line_feeds

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

SLICE_BYTES = 1 << 13  # decompressed at a time, and so the most that a fault costs before it
CUT_SHORT = "the compressed data ends too early: the file is cut short"
ERRORS = OSError, zlib.error, lzma.LZMAError, zstd.ZstdError


class Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class Inflater:
    """zlib as a :class:`Decompressor`. It gives every byte that comes before a fault."""

    def __init__(self, wbits: int) -> None:
        self._zlib = zlib.decompressobj(wbits)
        self._error: zlib.error | None = None
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        if self._error:
            raise self._error
        data, before = self._zlib.unconsumed_tail + data, self._zlib.copy()
        try:
            output = self._zlib.decompress(data, max_length)
        except zlib.error as error:
            self._error, self.needs_input, saved = error, False, bytearray()
            with suppress(zlib.error):
                for at in range(len(data)):
                    saved += before.decompress(data[at : at + 1])
            return bytes(saved)
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        self.needs_input = len(output) < max_length
        return output


class Compression(NamedTuple):
    magic: bytes  # starts each member; a file may have many
    decompressor: Callable[[], Decompressor]
    writer: Callable[[BinaryIO], Any]


# Random bases gain little from harder work, so each writes at a fast level. gzip is given no
# name or time, so that the same pool always makes the same file.
SUFFIXES = {
    "gz": Compression(
        b"\x1f\x8b",
        lambda: Inflater(16 + zlib.MAX_WBITS),
        lambda file: gzip.GzipFile("", "wb", 1, file, mtime=0),
    ),
    "bz2": Compression(b"BZh", bz2.BZ2Decompressor, partial(bz2.BZ2File, mode="wb")),
    "xz": Compression(
        b"\xfd7zXZ", lzma.LZMADecompressor, partial(lzma.LZMAFile, mode="wb", preset=0)
    ),
    "zst": Compression(
        b"\x28\xb5\x2f\xfd",
        # zstd --long=31 needs the largest window.
        lambda: zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: 31}),
        lambda file: zstd.ZstdFile(
            file, "wb", options={zstd.CompressionParameter.checksum_flag: 1}
        ),
    ),
}
_SKIPPABLE_FRAME = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18")  # pzstd starts with one


def compression_of(head: bytes) -> Compression | None:
    if _SKIPPABLE_FRAME.match(head):
        return SUFFIXES["zst"]
    return next((each for each in SUFFIXES.values() if head.startswith(each.magic)), None)


class DamagedError(Exception):
    """Compressed data cannot be read further."""


def decompressed(stream: Stream, compression: Compression, report: Report) -> Iterator[bytes]:
    """All that can be read of every member. After damage, reading resumes at the next one."""
    line = 1
    while _skip_padding(stream):
        try:
            for data in one_member(stream, compression.decompressor()):
                line += line_feeds(data)
                yield data
        except DamagedError as error:
            report.bad_packing(str(error), line)
            if not stream.skip_to(compression.magic):
                return


def one_member(stream: Stream, decompressor: Decompressor) -> Iterator[bytes]:
    last = b""
    while not decompressor.eof:
        data = b""
        if decompressor.needs_input and not (data := (last := stream.some(SLICE_BYTES))):
            raise DamagedError(CUT_SHORT)
        try:
            output = decompressor.decompress(data, CHUNK_BYTES)
        except ERRORS as error:
            stream.put_back(last[1:])  # the next member may start in it
            raise DamagedError("the compressed data is damaged, here or earlier") from error
        except MemoryError as error:  # its header may ask for gigabytes
            raise DamagedError("the compressed data needs more memory than there is") from error
        yield output
    stream.put_back(decompressor.unused_data)


def _skip_padding(stream: Stream) -> bool:
    """Drop the zeros that may follow a member. Returns whether there is more."""
    for data in iter(lambda: stream.some(SLICE_BYTES), b""):
        if data := data.lstrip(b"\0"):
            stream.put_back(data)
            return True
    return False
