"""Excel's .xlsx workbooks. openpyxl is slow to import, so that waits until one is met."""

import io
import shutil
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice
from typing import BinaryIO

from dloco.model import InputError

from .. import limits
from ..packing import zip
from ..packing.stream import Stream
from ..report import NotReadsError, Report
from .text import Lines

MAX_ROWS, MAX_CELL = 1 << 20, 32_767  # Excel's
ROW_MARKUP = 256  # bytes, at most, around the sequence of a row that is written
# A workbook is a zip archive that starts with one of these parts. The last is OpenDocument's.
_PARTS = b"[Content_Types].xml", b"_rels/", b"docProps/", b"xl/", b"customXml/", b"mimetype"


def is_workbook(head: bytes) -> bool:
    return zip.is_zip(head) and zip.first_name(head).startswith(_PARTS)


def rows(stream: Stream, report: Report) -> Lines:
    """The text of every row of every sheet, with tabs between the cells."""
    too_large = report.over_limit(
        f"a workbook is over the limit of {limits.MAX_WORKBOOK:,} bytes unpacked: save it as CSV"
    )
    file = io.BytesIO()
    file.writelines(stream.take(limits.MAX_WORKBOOK))
    if stream.peek(1):
        raise too_large
    report.check_files(file.getvalue().count(zip.DIRECTORY))
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.MAX_WORKBOOK:
                raise too_large
            if not any(name.startswith("xl/") and ".xml" in name for name in archive.namelist()):
                raise NotReadsError("this document is no .xlsx workbook: save it as one, or as CSV")
        yield from _rows(file)
    except (InputError, NotReadsError, MemoryError, ImportError):
        raise
    except Exception:  # openpyxl passes on whatever zip, XML or its own code raises
        report.bad_packing("the workbook is damaged or cut short")


def _rows(file: BinaryIO) -> Lines:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it lacks
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state wrong ones
        numbered = enumerate(islice(sheet.iter_rows(values_only=True), MAX_ROWS), 1)
        while True:
            with warnings.catch_warnings(action="ignore"):
                some = list(islice(numbered, 256))
            if not some:
                break
            for number, cells in some:
                if text := "\t".join(cell for cell in cells if isinstance(cell, str)):
                    yield number, text.replace("_x000D_", "").replace("\r", "").replace('"', "")


def write(file: BinaryIO, name: str, sequences: Iterable[str]) -> int:
    """A sheet of names and sequences. Every cell is text, so none is ever taken for a formula."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.writer.excel import ExcelWriter

    sequences = list(_within_limits(sequences))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("oligos")
    sheet.append(["name", "sequence"])
    for number, sequence in enumerate(sequences, 1):
        cell = WriteOnlyCell(sheet, sequence)
        cell.data_type = "s"
        sheet.append([f"{name}_{number}", cell])

    # With no time in it, the same pool always makes the same file.
    book.properties.created = book.properties.modified = datetime(1980, 1, 1)
    dated, undated = io.BytesIO(), io.BytesIO()  # zipfile seeks, which the file may not
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as parts, zipfile.ZipFile(undated, "w") as archive:
        for part in parts.namelist():
            with parts.open(part) as source, archive.open(zip.undated(part), "w") as target:
                shutil.copyfileobj(source, target)
    file.write(undated.getvalue())
    return len(sequences)


def _within_limits(sequences: Iterable[str]) -> Iterator[str]:
    size = 1 << 16  # the other parts
    for sequence in sequences:
        size += len(sequence) + ROW_MARKUP
        if len(sequence) > MAX_CELL:
            raise InputError(f"a cell of a workbook holds {MAX_CELL:,} bases: write .fasta")
        if size > limits.MAX_WORKBOOK:
            raise InputError(
                f"the workbook would be over the limit of {limits.MAX_WORKBOOK:,} bytes: write .csv"
            )
        yield sequence
