"""Which mate of which pair a read is, by its name or else by its file's."""

import re
from enum import IntEnum
from itertools import pairwise

from ..reads import Reads

SHORTEST_MATE = 25  # index reads are named like mates, but are shorter
LONGEST_MATE = 600  # no instrument reads longer pairs
LOOK = 16  # reads at each end of a batch that show what it holds

_MARKED = re.compile(
    r"(\S+?)/([12])(?:\s|$)"  # name/1
    r"|(\S+)\s(?:\S+\s)?([1-4]):[YN]:"  # Illumina's name 1:N:0:index
    r"|(\S+)\s\S+/([12])$"  # ENA's accession name/1
    r"|([SED]RR\d+\.\d+)\.([12])(?:\s|$)"  # fastq-dump -I
)
_ACCESSION = re.compile(r"[SED]RR\d+\.")
_IN_FILE_NAME = re.compile(r"(?<![a-z0-9])(?:r|read)([1-3])(?![a-z0-9])", re.IGNORECASE)
_ENDS_FILE_NAME = re.compile(r"[_.-]([12])(?=(?:\.[a-z]\w*)+$)", re.IGNORECASE)


class Mate(IntEnum):
    EITHER = 0  # the two mates have the very same name
    FIRST = 1
    SECOND = 2

    @property
    def other(self) -> "Mate":
        return Mate(-self % 3)


_BY_DIGIT = {"1": Mate.FIRST, "2": Mate.SECOND, "3": Mate.SECOND, "4": Mate.SECOND}


def library_of(file: str) -> str:
    """What the names of a pair of files have in common, or nothing if it is not named as one."""
    for mark in _IN_FILE_NAME, _ENDS_FILE_NAME:
        if mark.search(file):
            return mark.sub("", file)
    return ""


def split(name: str, unmarked: Mate) -> tuple[str, Mate]:
    """The name that a read shares with its mate, and which of the two it is."""
    if (match := _MARKED.match(name)) and (last := match.lastindex):
        return match[last - 1], _BY_DIGIT[match[last]]
    return name.partition(" ")[0], unmarked


def mate_by_file(file: str, name: str) -> Mate:
    """Which mate a file holds, for reads whose names do not say."""
    # Any files may be numbered 1 and 2, so that counts only for those of the read archives.
    digits = (_ENDS_FILE_NAME if _ACCESSION.match(name) else _IN_FILE_NAME).findall(file)
    return _BY_DIGIT[digits[-1]] if digits else Mate.EITHER


def mates_in(file: str, reads: Reads) -> set[Mate]:
    """Which mates a batch holds, going by its two ends. It is empty if they are not of pairs."""
    lengths = map(len, reads.bases[:LOOK] + reads.bases[-LOOK:])
    if not reads.names or not any(SHORTEST_MATE <= length <= LONGEST_MATE for length in lengths):
        return set()
    unmarked = mate_by_file(file, reads.names[0])
    names = reads.names if len(reads.names) < 2 * LOOK else reads.names[:LOOK] + reads.names[-LOOK:]
    pairs, mates = zip(*(split(name, unmarked) for name in names), strict=True)
    if marked := set(mates) - {Mate.EITHER}:
        return marked
    twins = sum(first == second != "" for first, second in pairwise(pairs))
    return {Mate.EITHER} if len(pairs) / 4 <= twins <= len(pairs) / 2 else set()
