"""The formats that hold sequences, and telling them apart by their content."""

from collections.abc import Iterator
from itertools import chain

from ..packing.stream import Stream
from ..reads import Reads, batched
from ..report import NotReadsError, Report
from . import fastx, genbank, sam, sheet, workbook
from .text import Blocks, blocks_of, lines_in

MAX_PREAMBLE = 1000  # lines of titles and comments before the first sequence
LONGEST_TITLE = 1 << 15  # characters of such a line that are kept


def reads_in(stream: Stream, head: bytes, report: Report) -> Iterator[Reads]:
    """The reads in a file that is neither compressed nor an archive."""
    if head.startswith(sam.BAM_MAGIC):
        return batched(sam.read_bam(stream, report))
    if workbook.is_workbook(head):
        return batched(sheet.read(workbook.rows(stream, report), report))
    return _text(blocks_of(stream, report), report)


def _text(blocks: Blocks, report: Report) -> Iterator[Reads]:
    """Titles and comments come first, and may quote primers, so they do not settle the format."""
    preamble: list[tuple[int, str]] = []
    has_dna = False
    for first, block in blocks:
        for number, line in lines_in([(first, block)]):
            sequence = "" if line[0] in ">@" else sheet.longest_sequence(line)
            has_dna = has_dna or bool(sequence)
            is_title = len(sequence) <= sheet.LONGEST_QUOTE or line.startswith(fastx.COMMENTS)
            if (
                is_title
                and not (line[0] in ">@" or sam.is_sam(line) or genbank.is_genbank(line))
                and len(preamble) < MAX_PREAMBLE
                and len(sequence) < LONGEST_TITLE // 2
            ):
                preamble.append((number, line[:LONGEST_TITLE]))
                continue
            rest = chain([(number, block.split(b"\n", number - first)[-1])], blocks)
            yield from _from_line(line, preamble, rest, has_dna, report)
            return
    if preamble:
        yield from _from_line("", preamble, iter([]), has_dna, report)


def _from_line(
    line: str, preamble: list[tuple[int, str]], rest: Blocks, has_dna: bool, report: Report
) -> Iterator[Reads]:
    if sam.is_sam(line):
        return batched(sam.read_sam(lines_in(rest), report))
    if genbank.is_genbank(line):
        return batched(genbank.read(lines_in(rest), report))
    if line.startswith((">", "@")):
        rows = (row for row in preamble if not row[1].startswith(fastx.COMMENTS))
        return chain(batched(sheet.read(rows, report)), fastx.read(rest, report))
    if not has_dna:
        raise NotReadsError("found no DNA: this is not FASTA, FASTQ, or a list or sheet of oligos")
    return batched(sheet.read(chain(preamble, lines_in(rest)), report))
