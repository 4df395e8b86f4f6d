"""Writing sequences as FASTA, FASTQ, an order sheet, a workbook or plain lines."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, count, repeat
from typing import BinaryIO

from dloco.model import InputError
from dloco.support.progress import Advance

from ..bases import batches
from .formats import workbook

QUALITY = "7"  # Phred 22, about the paper's error rate; no real quality is known
BATCH = 512

# The heading, and a record made from its number, its sequence and its qualities.
TEXT_FORMATS = {
    "fasta": ("", ">NAME_{}\n{}\n"),
    "fastq": ("", "@NAME_{}\n{}\n+\n{}\n"),
    "csv": ("name,sequence\n", "NAME_{},{}\n"),
    "tsv": ("name\tsequence\n", "NAME_{}\t{}\n"),
    "txt": ("", "{1}\n"),
}
FORMATS = (*TEXT_FORMATS, "xlsx")
_FORMULA = re.compile(r'(^|[,;\t\r\n])[\s"]*([=+@]|-(?![A-Za-z.-]*$))')  # and not just a gap


def write_sequences(
    file: BinaryIO,
    sequences: Iterable[str],
    *,
    name: str = "oligo",
    format: str = "fasta",
    advance: Advance | None = None,
) -> int:
    """Write sequences called ``name_1``, ``name_2`` and so on. Returns how many there were."""
    if format not in FORMATS:
        raise InputError(f"unknown format {format!r}: choose from {', '.join(FORMATS)}")
    if not re.fullmatch(r"\w+", name, re.ASCII):
        raise InputError(f"{name!r} cannot name sequences: use letters, digits and underscores")
    counted = _counted(sequences, advance)
    if format == "xlsx":
        return workbook.write(file, name, chain.from_iterable(counted))
    heading, record = TEXT_FORMATS[format]
    record = record.replace("NAME", name)
    file.write(heading.encode())
    written = 0
    for batch in counted:
        if format in ("csv", "tsv"):
            _refuse_formulas(batch)
        qualities = (QUALITY * len(bases) for bases in batch) if format == "fastq" else repeat("")
        file.write("".join(map(record.format, count(written + 1), batch, qualities)).encode())
        written += len(batch)
    return written


def _counted(sequences: Iterable[str], advance: Advance | None) -> Iterator[list[str]]:
    for batch in batches(sequences, BATCH):
        yield batch
        if advance:
            advance(len(batch))


def _refuse_formulas(cells: list[str]) -> None:
    """CSV cannot mark a cell as text, as a workbook does."""
    for cell in cells:
        if not cell.isalpha() and _FORMULA.search(cell):
            raise InputError(f"a spreadsheet would take {cell[:40]!r} for a formula: write xlsx")
