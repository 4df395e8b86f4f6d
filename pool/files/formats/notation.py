"""The letters of a sequence, and what vendors and editors write among them."""

import re
from collections import Counter
from itertools import compress

from ..reads import Reads, joined
from .text import without_blanks

GAPS = "-."  # or calls that were missed
LETTERS = "ACGTUNRYSWKMBDHVacgtunryswkmbdhv.-"  # IUPAC's, and the gaps
_LETTER_BYTES = LETTERS.encode()
_STRANGER = re.compile(f"[^{LETTERS}]")

# IDT writes /5Phos/, and others [Phos] or (Phos).
_MODIFICATION = re.compile(r"/([^/]{1,40})/|\[([^][]{1,40})\]|\(([^()]{1,40})\)")
# Some stand for a base, as /iMe-dC/, /ideoxyU/, /iAmMC6T/, /i2FA/ and [+G] do.
_MODIFIED_BASE = re.compile(r"(?:^|(?<=[a-z+])|(?<=C6)|(?<=2F))[ACGTUI]$|^[ACGT]+$")
# A phosphorothioate bond, a locked base, and a gap as some editors write it.
_MARKS = str.maketrans(
    {"*": None, "+": None, "~": "-", "\u2013": "-", "\u2014": "-", "\u2212": "-"}
)
_PRIME = "['\u2032\u2019\u2018\u02b9\u00b4`\ufffd]"  # the last is one in a legacy code page
_LABEL = rf"(?=\w*[^\W{LETTERS}])\w{{1,20}}"  # as in 5'-Biotin- and -OH-3'
_START = re.compile(rf"([53])(?:{_PRIME}-?|-)(?:{_LABEL}-)*")
_END = re.compile(rf"(?:-{_LABEL})*?(?:-?[53]{_PRIME}|-[53])$")
_END_LETTERS = 64
LONGEST_RUN = 1000  # cycles of a sequencer


def is_sequence(text: str) -> bool:
    return text.isascii() and not text.encode().translate(None, _LETTER_BYTES)


def without_notation(text: str) -> str:
    """The bases alone from 5' to 3', if the text is a sequence with blanks and vendors' marks."""
    if is_sequence(text) or is_sequence(text := without_blanks(text)):
        return text
    text = _MODIFICATION.sub(_base_of, text).translate(_MARKS)
    if end := _END.search(text, max(0, len(text) - _END_LETTERS)):
        text = text[: end.start()]
    if start := _START.match(text):
        text = text[start.end() :][:: 1 if start[1] == "5" else -1]
    return text


def complaint(text: str) -> str | None:
    """Why this is no sequence, if it is not."""
    stranger = _STRANGER.search(text)
    return f"{stranger[0]!r} is not a base" if stranger else None


def _base_of(modification: re.Match[str]) -> str:
    base = _MODIFIED_BASE.search(modification[0][1:-1])
    return base[0].replace("I", "N") if base else ""


def without_gaps(reads: Reads) -> Reads:
    """Close alignment gaps. Where the same marks stand for missed calls, they become N."""
    letters = "".join(reads.bases)
    for mark in GAPS:
        if mark not in letters or not reads.bases:
            continue
        if _is_missed_call(reads, mark):
            reads = _replaced(reads, mark)
        elif _fills_a_column(reads, mark):  # a gap or a failed cycle: only decoding can tell
            reads = joined([_closed(reads, mark), _replaced(reads._replace(names=None), mark)])
        else:
            reads = _closed(reads, mark)
    return reads


def _fills_a_column(reads: Reads, mark: str) -> bool:
    columns = (at.start() for at in re.finditer(f"[{mark}]", reads.bases[0][:LONGEST_RUN]))
    return any(all(read[at : at + 1] in (mark, "") for read in reads.bases) for at in columns)


def _is_missed_call(reads: Reads, mark: str) -> bool:
    if mark == "." and reads.qualities:
        return True  # as old Illumina software wrote it
    # Oligos have one length. Keeping the marks gives reads one length in an alignment too, but
    # there some column is mostly gaps, or else each gap is a lost base and N is right for it.
    kept = Counter(map(len, reads.bases))
    closed = Counter(len(read) - read.count(mark) for read in reads.bases)
    if max(kept.values()) <= max(closed.values()):
        return False
    columns = Counter(at.start() for read in reads.bases for at in re.finditer(f"[{mark}]", read))
    return 2 * max(columns.values(), default=0) < len(reads.bases)


def _replaced(reads: Reads, mark: str) -> Reads:
    return reads._replace(bases=[read.replace(mark, "N") for read in reads.bases])


def _closed(reads: Reads, mark: str) -> Reads:
    bases = [read.replace(mark, "") for read in reads.bases]
    qualities = reads.qualities and [
        "".join(compress(scores, map(mark.__ne__, read))) if mark in read else scores
        for read, scores in zip(reads.bases, reads.qualities, strict=True)
    ]
    return Reads(bases, qualities, reads.names).not_empty()
