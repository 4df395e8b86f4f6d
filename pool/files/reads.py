"""Reading sequences from FASTA, FASTQ, plain lines and order sheets."""

import io
import re
from collections.abc import Generator, Iterator
from itertools import chain, islice
from typing import BinaryIO

import dnaio

from dloco.model import InputError

from .text import lines_of, rewound, unpacked, without_blanks

BLOCK_BYTES = 1 << 18
MAX_LINE = 1 << 28  # a whole chromosome fits
MAX_PREAMBLE = 1000  # lines of titles and comments before the first sequence
MIN_CELL = 16  # bases; a shorter cell of a sheet may be a word or a name

LETTERS = "ACGTUNRYSWKMBDHVacgtunryswkmbdhv.-"  # IUPAC's, and the two marks for a missed call
_LETTER_BYTES = LETTERS.encode()
_STRANGER = re.compile(f"[^{LETTERS}]")
_SEPARATORS = str.maketrans(";\t|", ",,,")

Lines = Iterator[tuple[int, str]]


def read_sequences(file: BinaryIO) -> Iterator[str]:
    """The sequences in a file, as written but for blanks. The content shows the format.

    Raises :class:`InputError`, naming the line where it can, for a file of no known format.
    """
    with unpacked(file) as (head, stream):
        if head.startswith(b"@") and b"\0" not in head:
            stream, lines_read = yield from _tidy_fastq(stream)
            yield from _records(lines_of(head, stream, MAX_LINE, start=lines_read + 1))
            return
        lines = lines_of(head, stream, MAX_LINE)
        first = None
        for first in islice(lines, MAX_PREAMBLE):
            if first[1][0] in ">@":
                yield from _records(chain([first], lines))
                return
            if _longest_sequence(first[1]):
                yield from _sheet(chain([first], lines))
                return
        if first:
            raise InputError("found no DNA: this is not FASTA, FASTQ, or a list or sheet of oligos")


def _tidy_fastq(stream: BinaryIO) -> Generator[str, None, tuple[BinaryIO, int]]:
    """FASTQ as sequencers write it, which dnaio reads fast. Returns the rest, and the lines read.

    dnaio refuses wrapped records, blank lines and names that are not ASCII, so those are left.
    """
    block, lines_read = b"", 0
    while (block := block + stream.read(BLOCK_BYTES)).count(b"\n") >= 4:
        records, *rest = block.rsplit(b"\n", block.count(b"\n") % 4 + 1)
        try:
            sequences = [read.sequence for read in dnaio.FastqReader(io.BytesIO(records + b"\n"))]
        except dnaio.FileFormatError:
            break
        if not _is_sequence("".join(sequences)):
            break
        yield from filter(None, sequences)
        block, lines_read = b"\n".join(rest), lines_read + 4 * len(sequences)
    return rewound(block, stream), lines_read


def _records(lines: Lines) -> Iterator[str]:
    """FASTA and FASTQ records, however untidy."""
    parts: list[str] = []
    in_record = False
    for number, line in lines:
        if line[0] in ">@+":
            sequence, parts, in_record = "".join(parts), [], line[0] != "+"
            if sequence:
                yield sequence
            if not in_record:
                _skip_qualities(lines, len(sequence))
        elif line[0] not in "#;":
            if not in_record:
                raise InputError(f"line {number} should start a record with @ or >")
            parts.append(line if _is_sequence(line) else _checked(number, without_blanks(line)))
    if parts:
        yield "".join(parts)


def _skip_qualities(lines: Lines, bases: int) -> None:
    """A line of qualities may start with any mark, so only their number shows where they end."""
    while bases > 0 and (numbered := next(lines, None)):
        number, line = numbered
        bases -= len(line if len(line) == bases else without_blanks(line))
        if bases < 0:
            raise InputError(f"line {number}: a read's qualities and bases differ in number")


def _sheet(lines: Lines) -> Iterator[str]:
    """The longest sequence in each row. Headings, totals and notes have none."""
    for _, row in lines:
        # A quoted cell may be wrapped over a few lines.
        for _ in range(MAX_PREAMBLE):
            if not _ends_in_quoted_sequence(row) or not (numbered := next(lines, None)):
                break
            row += numbered[1]
        if sequence := _longest_sequence(row):
            yield sequence


def _ends_in_quoted_sequence(row: str) -> bool:
    return row.count('"') % 2 == 1 and _is_sequence(without_blanks(row.rpartition('"')[2]))


def _longest_sequence(row: str) -> str:
    if len(row) >= MIN_CELL and _is_sequence(row) and row[0] not in ".-":
        return row
    cells = [cell.strip("\"' ") for cell in row.translate(_SEPARATORS).split(",")]
    # Spaces may be strays inside a cell, or what separates the columns.
    for candidates in map(without_blanks, cells), chain.from_iterable(map(str.split, cells)):
        longest = max(filter(_is_sequence, candidates), key=len, default="")
        if sum(map(longest.upper().count, "ACGTUN")) >= MIN_CELL:
            return longest
    return ""


def _is_sequence(text: str) -> bool:
    return text.isascii() and not text.encode().translate(None, _LETTER_BYTES)


def _checked(number: int, sequence: str) -> str:
    if stranger := _STRANGER.search(sequence):
        raise InputError(f"line {number}: {stranger[0]!r} is not a base")
    return sequence
