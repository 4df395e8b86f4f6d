"""The members of a tar archive: POSIX ustar and pax, and GNU's long names.

tarfile reads the headers. Its own loop is not used, since that stops at a damaged header, drops
the end of a member that is cut short, and holds a name of any length in memory.
"""

import re
import tarfile
from collections.abc import Iterator
from tarfile import BLOCKSIZE, TarInfo

from .. import limits
from ..report import Report
from .stream import Stream

CUT_SHORT = "the archive is cut short"
_ABOUT_THE_NEXT = tarfile.GNUTYPE_LONGNAME, tarfile.XHDTYPE, tarfile.SOLARIS_XHDTYPE
_NO_MEMBER = tarfile.XGLTYPE, tarfile.GNUTYPE_LONGLINK, tarfile.DIRTYPE
_PAX_FIELD = re.compile(r"^\d+ (path(?==)|size(?==\d{1,20}$))=(.*)$", re.MULTILINE)


def is_tar(head: bytes) -> bool:
    return b"\0" in head and _header(head[:BLOCKSIZE]) is not None


def members(stream: Stream, report: Report) -> Iterator[tuple[str, Stream]]:
    """Each file's name and content. The content must be read before the next is asked for."""
    fields: dict[str, str] = {}
    ended = False
    while len(block := stream.read(BLOCKSIZE)) == BLOCKSIZE:
        # Zeros end an archive, but another may have been joined on.
        if ended := block == bytes(BLOCKSIZE):
            continue
        if not (header := _header(block)):
            report.bad_packing("the archive is damaged")
            continue
        size = header.size
        if header.type in _ABOUT_THE_NEXT:
            if size > limits.MAX_NAME:
                raise report.over_limit(f"a name is over the limit of {limits.MAX_NAME:,} bytes")
            text = stream.read(size).decode(errors="replace")
            long_name = header.type == tarfile.GNUTYPE_LONGNAME
            fields.update([("path", text.rstrip("\0"))] if long_name else _PAX_FIELD.findall(text))
        else:
            report.count_file()
            size = 0 if header.isdir() else int(fields.get("size", size))
            content = stream.take(size)
            if header.type not in _NO_MEMBER:
                yield fields.get("path", header.name), Stream(content)
            for _ in content:
                pass
            if header.type != tarfile.GNUTYPE_LONGLINK:
                fields = {}
        stream.skip(-size % BLOCKSIZE)
    if not ended:
        report.bad_packing(CUT_SHORT)


def _header(block: bytes) -> TarInfo | None:
    try:
        header = TarInfo.frombuf(block, "utf-8", "replace")
    except tarfile.HeaderError:
        return None
    return header if header.size >= 0 else None
