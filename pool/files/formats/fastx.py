"""FASTA and FASTQ. Tidy blocks are read whole, and the others line by line."""

import io
import re
from collections import deque
from collections.abc import Iterator
from itertools import pairwise

from .. import limits
from ..reads import Read, Reads, batched
from ..report import Report
from .notation import complaint, is_sequence, without_notation
from .sheet import MIN_CELL, longest_sequence
from .text import Blocks, lines_in, without_blanks

try:
    import dnaio
except ModuleNotFoundError:  # it has no wheel for Linux on ARM, where FASTQ goes line by line
    dnaio = None  # type: ignore[assignment]

COMMENTS = "#", ";", "//"
UNEQUAL = "a read's qualities and bases differ in number"
_FASTQ_RECORD = re.compile(rb"@.*\n.*\n\+")
_AFTER_NAME = re.compile(r"[\s,;|]")


def read(blocks: Blocks, report: Report) -> Iterator[Reads]:
    records = _Records(report)
    for first, block, whole in _cut_between_records(blocks):
        tidy = _tidy(block) if whole and not records.lacks_qualities else None
        if tidy:
            records.finish()
        else:
            records.take(deque(lines_in([(first, block)])))
        yield from batched(records.pop())
        if tidy:
            yield tidy
    records.finish()
    yield from batched(records.pop())


def _cut_between_records(blocks: Blocks) -> Iterator[tuple[int, bytes, bool]]:
    """The blocks cut anew, each with whether a record seems to end with it."""
    first, rest, whole = 0, b"", True
    for number, block in blocks:
        first, block = number - rest.count(b"\n"), rest + block
        cut = _last_record(block)
        whole = cut > 0
        yield first, block[:cut] if whole else block, whole
        rest = block[cut:] if whole else b""
    if rest:
        yield first + block.count(b"\n", 0, cut), rest, True


def _last_record(block: bytes) -> int:
    at = len(block)
    for _ in range(0 if block.startswith(b">") else 3):  # qualities may start with @ too
        at = block.rfind(b"\n@", 0, max(at, 0))
        if _FASTQ_RECORD.match(block, at + 1):
            return at + 1
    return block.rfind(b"\n>") + 1


def _tidy(block: bytes) -> Reads | None:
    """The reads of a block in which nothing is odd: no blank, comment, notation or fault."""
    if block.startswith(b"@") and dnaio:
        try:
            fastq = list(dnaio.FastqReader(io.BytesIO(block)))
        except dnaio.FileFormatError:
            return None
        qualities = [each.qualities or "" for each in fastq]
        reads = Reads([each.sequence for each in fastq], qualities, [each.name for each in fastq])
    elif block.startswith(b">"):
        fasta = [each.partition("\n") for each in block[1:].decode(errors="replace").split("\n>")]
        bases = [lines.replace("\n", "") for _, _, lines in fasta]
        reads = Reads(bases, None, [name for name, _, _ in fasta])
    else:
        return None
    if not is_sequence("".join(reads.bases)):
        return None
    if reads.qualities and not all(reads.bases):  # trimming leaves empty reads
        reads = reads.not_empty()
    return reads if reads.bases and all(reads.bases) else None


class _Records:
    """Takes lines, and gives the reads of the records that they finish."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._reads: list[Read] = []
        self._start(0, "")

    def _start(self, number: int, header: str) -> None:
        self._header, self._last_line = header, number
        self._bases, self._length = io.StringIO(), 0
        self._odd: tuple[str, int] | None = None  # the first line that is no sequence by itself
        self._qualities: list[tuple[int, str]] | None = None  # a list from the + line on
        self._lacking = 0
        self._faulty = False

    @property
    def lacks_qualities(self) -> bool:
        return self._lacking > 0

    def pop(self) -> list[Read]:
        reads, self._reads = self._reads, []
        return reads

    def take(self, lines: deque[tuple[int, str]]) -> None:
        while lines:
            number, line = lines.popleft()
            if self._qualities is not None and self._lacking > 0:
                # A line of qualities may start with any mark, so only their number ends them.
                self._qualities.append((number, line))
                self._lacking -= len(line if len(line) == self._lacking else without_blanks(line))
                if self._lacking < 0:
                    lines.extendleft(reversed(self._resume()))
            elif line[0] in ">@":
                self._close()
                self._start(number, line)
            elif line.startswith(COMMENTS):
                continue
            elif self._qualities is not None or not self._header:
                lines.extendleft(reversed(self._stray(number, line)))
            elif line[0] == "+":
                self._qualities, self._lacking, self._last_line = [], self._length, number
            else:
                self._add_bases(number, line)

    def finish(self) -> None:
        while self._lacking > 0 and self._swallowed():
            self.take(deque(self._resume()))
        self._close()
        self._start(0, "")

    def _add_bases(self, number: int, line: str) -> None:
        if not is_sequence(line):
            line = without_blanks(line)
            if not self._odd and (cause := complaint(without_notation(line))):
                self._odd = cause, number
        self._length += len(line)
        if self._length > limits.MAX_LINE:
            raise self._report.over_limit(
                f"line {number}: a read is over the limit of {limits.MAX_LINE:,} bases"
            )
        self._bases.write(line)
        self._last_line = number

    def _swallowed(self) -> list[tuple[int, str]]:
        """The lines taken for qualities from where one of them starts the next record."""
        lines = self._qualities or []
        for at, ((_, header), (_, bases)) in enumerate(pairwise(lines)):
            if header[0] == "@" and _is_read(bases):
                return lines[at:]
        return (
            lines[-1:] if len(lines) > 1 and lines[-1][1][0] == "@" and self._lacking <= 0 else []
        )

    def _resume(self) -> list[tuple[int, str]]:
        """End a record whose qualities do not fit. Returns the lines to take again."""
        again, lines = self._swallowed(), self._qualities or []
        own = lines[: len(lines) - len(again)]
        self._fault(UNEQUAL, own[-1][0] if own else self._last_line + 1)
        self._qualities, self._lacking = [], 0
        return again

    def _stray(self, number: int, line: str) -> list[tuple[int, str]]:
        """A line outside any record. Bases start one with no name. Returns lines to take again."""
        if self._swallowed():
            return [*self._resume(), (number, line)]
        if not self._faulty:
            self._close()
            self._start(number, "")
            self._fault(f"line {number} should start a record with @ or >", number)
        if _is_read(line):
            self._close()
            self._start(number, ">")
            self._faulty = True
            self._add_bases(number, line)
        return []

    def _fault(self, cause: str, number: int, *, mild: bool = False) -> None:
        if not self._faulty:
            self._report.bad_record(cause, number, mild=mild)
        self._faulty = True

    def _close(self) -> None:
        bases = without_notation(self._bases.getvalue())
        if not is_sequence(bases):
            self._fault(*self._odd or (complaint(bases) or "", self._last_line))
            return
        qualities = without_blanks("".join(line for _, line in self._qualities or []))
        if not bases and (self._header.startswith(">") or "\t" in self._header):
            bases = longest_sequence(_AFTER_NAME.split(self._header + " ", maxsplit=1)[1])
        elif self._header.startswith("@") and (self._qualities is None or self._lacking):
            last = self._qualities[-1][0] if self._qualities else self._last_line
            self._fault("the record is cut short", last, mild=True)
        fit = len(qualities) == len(bases) and qualities.isascii()
        self._reads.append(Read(bases, qualities if fit else None, self._header[1:]))


def _is_read(line: str) -> bool:
    """Whether a line is bases, and not qualities that happen to be letters of bases."""
    return len(line) >= MIN_CELL and not line.upper().strip("ACGTUN")
