"""Order sheets, and lists with one sequence per line."""

import re
from collections.abc import Iterator
from itertools import chain

from ..reads import Read
from ..report import Report
from .notation import complaint, is_sequence, without_notation
from .text import Lines

MIN_CELL = 16  # bases; a shorter cell may be a word or a name
LONGEST_QUOTE = 84  # bases; every strand is longer, so this is a primer or an adapter
MAX_CELL, MAX_CELL_LINES = 1 << 20, 1000  # of a cell that is wrapped

_SEPARATORS = str.maketrans(";\t|", ",,,")
_COMMENT = re.compile(r"(#|;|//)[^,;\t]* ")  # and not a row numbered #1, or with an empty cell
_MOSTLY_DNA = re.compile(r"(?<![^\s,;|\"])(?=[^\s,;|\"]*?[ACGT]{40})[^\s,;|\"]+", re.IGNORECASE)


def read(rows: Lines, report: Report) -> Iterator[Read]:
    """The longest sequence in each row. Headings, totals, notes and comments have none."""
    for number, row in rows:
        # A quoted cell may be wrapped over a few lines.
        for _ in range(MAX_CELL_LINES):
            if not _ends_in_quoted_sequence(row) or not (following := next(rows, None)):
                break
            row += following[1]
        sequence = longest_sequence(row)
        if len(sequence) > LONGEST_QUOTE:
            yield Read(sequence)
        elif not _COMMENT.match(row):
            if (cell := _MOSTLY_DNA.search(row)) and (
                cause := complaint(without_notation(cell[0]))
            ):
                report.bad_record(cause, number, mild=True)
            yield Read(sequence)


def longest_sequence(row: str) -> str:
    if len(row) >= MIN_CELL and is_sequence(row) and row[0] not in ".-":
        return row
    cells = [cell.strip("\"' ") for cell in row.translate(_SEPARATORS).split(",")]
    # Spaces may be strays inside a cell, or what separates the columns.
    for candidates in cells, chain.from_iterable(map(str.split, cells)):
        bare = (without_notation(cell) for cell in candidates if len(cell) >= MIN_CELL)
        longest = max(filter(is_sequence, bare), key=len, default="")
        if sum(map(longest.upper().count, "ACGTUN")) >= MIN_CELL:
            return longest
    return ""


def _ends_in_quoted_sequence(row: str) -> bool:
    if row.count('"') % 2 == 0 or len(row) > MAX_CELL:
        return False
    cell = row.rpartition('"')[2]
    # Before a tab, the quote ends a cell that began on an earlier line.
    return not cell.startswith("\t") and is_sequence(without_notation(cell))
