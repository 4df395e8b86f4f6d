"""Writing sequences as FASTA, FASTQ, an order sheet or plain lines."""

import re
from collections.abc import Iterable
from typing import BinaryIO

from dloco.model import InputError

from .bases import batches
from .progress import Advance

QUALITY = "7"  # Phred 22, about the paper's error rate; no real quality is known
BATCH = 512

# The heading, and a record made from a name, a sequence and its qualities.
FORMATS = {
    "fasta": ("", ">{0}\n{1}\n"),
    "fastq": ("", "@{0}\n{1}\n+\n{2}\n"),
    "csv": ("name,sequence\n", "{0},{1}\n"),
    "tsv": ("name\tsequence\n", "{0}\t{1}\n"),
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
    quality = QUALITY if format == "fastq" else ""
    file.write(heading.encode())
    written = 0
    for batch in batches(sequences, BATCH):
        records = [
            record.format(f"{name}_{number}", sequence, quality * len(sequence))
            for number, sequence in enumerate(batch, start=written + 1)
        ]
        file.write("".join(records).encode())
        written += len(batch)
        if advance:
            advance(len(batch))
    return written
