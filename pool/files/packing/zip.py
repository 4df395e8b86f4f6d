"""The members of a zip archive, from front to back. Sections are those of PKWARE's APPNOTE.

zipfile needs the directory at the end, so it cannot read an archive that is piped in, packed in
another or cut short.
"""

import lzma
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from ..report import NotReadsError, Report
from .compression import SUFFIXES, DamagedError, Decompressor, Inflater, one_member
from .stream import Stream
from .tar import CUT_SHORT

LOCAL, DESCRIPTOR, DIRECTORY, END, END_64 = b"PK\3\4", b"PK\7\x08", b"PK\1\2", b"PK\5\6", b"PK\6\6"
_HEADER = struct.Struct("<6xHH4xIIIHH")  # 4.3.7
_ENCRYPTED, _SIZES_FOLLOW = 1, 8  # flags
_STORED, _DEFLATE, _LZMA = 0, 8, 14
_METHODS = {12: SUFFIXES["bz2"], 93: SUFFIXES["zst"], 95: SUFFIXES["xz"]}
_MARK = re.compile(b"|".join([LOCAL, DESCRIPTOR, DIRECTORY]))
_LONGEST_DESCRIPTOR = 24


def is_zip(head: bytes) -> bool:
    return head.startswith((LOCAL, END))


def first_name(head: bytes) -> bytes:
    return head[_HEADER.size :][: int.from_bytes(head[26:28], "little")]


def stated_members(file: BinaryIO) -> int:
    """How many members the end of a file on disk states, where there are over 65,535 (4.3.14)."""
    size = file.seek(0, os.SEEK_END)
    file.seek(max(0, size - 98))  # the three records that end such an archive
    tail = file.read()
    file.seek(0)
    return int.from_bytes(tail[32:40], "little") if tail.startswith(END_64) else 0


def members(stream: Stream, report: Report) -> Iterator[tuple[str, Stream]]:
    """Each file's name and content. The content must be read before the next is asked for."""
    while not (header := stream.peek(_HEADER.size)).startswith((DIRECTORY, END, END_64)):
        if len(header) < _HEADER.size:
            report.bad_packing(CUT_SHORT)
            return
        if not header.startswith(LOCAL):
            report.bad_packing("the archive is damaged")
            if not stream.skip_to(LOCAL):
                return
            continue
        report.count_file()
        member = _Member(stream)
        if not member.name.endswith("/"):
            yield member.name, Stream(member.content(report))
        member.skip()


def undated(name: str) -> zipfile.ZipInfo:
    """A member to write, with nothing in it that depends on the time or the system."""
    member = zipfile.ZipInfo(name)
    member.compress_type, member.create_system = zipfile.ZIP_DEFLATED, 0
    return member


class _Member:
    def __init__(self, stream: Stream) -> None:
        fields = _HEADER.unpack(stream.read(_HEADER.size))
        self._flags, self._method, self._crc, size, _, name_bytes, extra_bytes = fields
        self.name = stream.read(name_bytes).decode(errors="replace").replace("\\", "/")
        extra = stream.read(extra_bytes)
        if self._flags & _SIZES_FOLLOW:
            self._packed = self._up_to_descriptor(stream)
        else:
            self._packed = stream.take(_size_64(extra) if size == 0xFFFFFFFF else size)

    def skip(self) -> None:
        for _ in self._packed:
            pass

    def content(self, archive: Report) -> Iterator[bytes]:
        if self._flags & _ENCRYPTED:
            raise NotReadsError("it is encrypted: unpack the archive with its password")
        packed, crc = Stream(self._packed), 0
        stored = self._method == _STORED
        try:
            for data in packed if stored else one_member(packed, self._decompressor(packed)):
                crc = zlib.crc32(data, crc)
                yield data
        except DamagedError:
            pass  # the CRC tells
        self.skip()
        if crc != self._crc:
            archive.bad_packing(f"{self.name!r} in it is damaged or cut short")

    def _decompressor(self, packed: Stream) -> Decompressor:
        if self._method == _DEFLATE:
            return Inflater(-zlib.MAX_WBITS)
        if self._method == _LZMA:
            # The properties (5.8.8) and an unknown size make the header of an .lzma file.
            decompressor = lzma.LZMADecompressor(lzma.FORMAT_ALONE)
            try:
                decompressor.decompress(packed.read(9)[4:] + b"\xff" * 8)
            except lzma.LZMAError as error:
                raise DamagedError from error
            return decompressor
        if self._method not in _METHODS:
            raise NotReadsError(f"zip method {self._method} is not read: unpack the archive first")
        return _METHODS[self._method].decompressor()

    def _up_to_descriptor(self, stream: Stream) -> Iterator[bytes]:
        """Data of no stated size. It ends at a descriptor that gives its size so far (4.3.9)."""
        window, passed = b"", 0
        while data := stream.some(1 << 14):
            window += data
            for mark in _MARK.finditer(window):
                # A descriptor has sizes of 4 or 8 bytes, and need not have a mark of its own.
                signed, at = mark[0] == DESCRIPTOR, mark.start()
                for end in [at] if signed else [at - 12, at - 20]:
                    fields = window[end + 4 * signed :][:8]
                    if end >= 0 and fields[4:] == ((passed + end) % 2**32).to_bytes(4, "little"):
                        self._crc = int.from_bytes(fields[:4], "little")
                        stream.put_back(window[at:])
                        if signed:
                            stream.skip(16 if stream.peek(18).endswith(b"PK") else 24)
                        yield window[:end]
                        return
            yield (data := window[:-_LONGEST_DESCRIPTOR])
            window, passed = window[len(data) :], passed + len(data)
        yield window


def _size_64(extra: bytes) -> int:
    """The packed size in the zip64 field, which has both sizes in a local header (4.5.3)."""
    while extra and not extra.startswith(b"\1\0"):
        extra = extra[4 + int.from_bytes(extra[2:4], "little") :]
    return int.from_bytes(extra[12:20], "little")
