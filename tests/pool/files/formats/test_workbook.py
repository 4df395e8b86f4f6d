"""Order sheets in Excel's format."""

import io
import zipfile

import openpyxl
import pytest
from deliveries import delivered, some_reads, zip_of
from pools import FORWARD

from dloco.model import InputError
from dloco.pool import write_sequences

A, B, C = READS = some_reads(3)


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


ORDER = workbook(
    [["Order 7"], [], ["Well", "Name", "Sequence", "nmol"], ["A1", 1, f"/5Phos/{A}", 2.5]],
    [[None, FORWARD, f"{B[:60]}\n{B[60:]}"], [f" {C} ", "=1+1"]],
)


def test_every_row_of_every_sheet():
    assert delivered(ORDER) == (READS, [])


def test_parts_in_any_order():
    parts = list(parts_of(ORDER).items())
    for first in range(len(parts)):
        assert delivered(zip_of(dict(parts[first:] + parts[:first]))) == (READS, [])


def test_a_workbook_in_an_archive():
    assert delivered(zip_of({"order.xlsx": ORDER})) == (READS, [])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ORDER[:-99], "the workbook is damaged or cut short"),
        (zip_of({"[Content_Types].xml": b"", "word/document.xml": b""}), "no .xlsx workbook"),
        (zip_of({"mimetype": b"", "content.xml": b""}), "save it as one, or as CSV"),
    ],
    ids=["cut", "docx", "ods"],
)
def test_what_is_no_sound_workbook(content, cause):
    with pytest.raises(InputError, match=cause):
        delivered(content)


def test_what_is_written_is_text_and_the_same_each_time():
    files = io.BytesIO(), io.BytesIO()
    for file in files:
        assert write_sequences(file, [A, "=1+1"], format="xlsx") == 2
    assert files[0].getvalue() == files[1].getvalue()
    sheet = openpyxl.load_workbook(files[0]).active
    assert list(sheet.values) == [("name", "sequence"), ("oligo_1", A), ("oligo_2", "=1+1")]
    assert sheet["B3"].data_type == "s"


@pytest.mark.parametrize(
    ("format", "sequence", "cause"),
    [("xlsx", "AC" * 16_384, "holds 32,767 bases"), ("csv", "=1+1", "for a formula")],
    ids=["long", "formula"],
)
def test_what_a_sheet_cannot_hold_is_refused(format, sequence, cause):
    with pytest.raises(InputError, match=cause):
        write_sequences(io.BytesIO(), [sequence], format=format)
