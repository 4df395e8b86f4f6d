"""Writing sequences as FASTA, FASTQ, an order sheet or plain lines."""

import re
from collections.abc import Iterable
from itertools import count, repeat
from typing import BinaryIO

from dloco.model import InputError
from dloco.support.progress import Advance

from ..bases import batches

QUALITY = "7"  # Phred 22, about the paper's error rate; no real quality is known
BATCH = 512

# The heading, and a record made from its number, its sequence and its qualities.
FORMATS = {
    "fasta": ("", ">NAME_{}\n{}\n"),
    "fastq": ("", "@NAME_{}\n{}\n+\n{}\n"),
    "csv": ("name,sequence\n", "NAME_{},{}\n"),
    "tsv": ("name\tsequence\n", "NAME_{}\t{}\n"),
    "txt": ("", "{1}\n"),
}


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
    heading, record = FORMATS[format]
    record = record.replace("NAME", name)
    file.write(heading.encode())
    written = 0
    for batch in batches(sequences, BATCH):
        qualities = (QUALITY * len(bases) for bases in batch) if format == "fastq" else repeat("")
        file.write("".join(map(record.format, count(written + 1), batch, qualities)).encode())
        written += len(batch)
        if advance:
            advance(len(batch))
    return written
