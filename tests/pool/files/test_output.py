"""An output gets the format that its name promises, or is refused."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from dloco.model import InputError
from dloco.pool.files.output import OutputName
from dloco.pool.files.packing.compression import zstd


def packed(name):
    file = io.BytesIO()
    with OutputName.parse(name).packed(file, "fasta") as stream:
        stream.write(b"content")
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "format", "unpack"),
    [
        ("pool.dna", None, bytes),
        ("run.zip/pool.v2", None, bytes),
        ("pool.XLSX", "xlsx", bytes),
        ("pool.fq.gz", "fastq", gzip.decompress),
        ("pool.csv.BZ2", "csv", bz2.decompress),
        ("pool.xz", None, lzma.decompress),
        ("pool.txt.zst", "txt", zstd.decompress),
        ("pool.fa.xz.gz", "fasta", lambda data: lzma.decompress(gzip.decompress(data))),
    ],
)
def test_formats_and_compressions(name, format, unpack):
    assert (OutputName.parse(name).format, unpack(packed(name))) == (format, b"content")


@pytest.mark.parametrize(("name", "member"), [("a/p.zip", "p.fasta"), ("p.csv.zip", "p.csv")])
def test_a_zip_archive_has_one_member_named_for_its_format(name, member):
    with zipfile.ZipFile(io.BytesIO(packed(name))) as archive:
        assert (archive.namelist(), archive.read(member)) == ([member], b"content")


@pytest.mark.parametrize("suffix", ["gb", "gbk.gz", "BAM", "sam", "xls", "tar.gz", "tgz", "zip.gz"])
def test_a_format_that_is_not_written(suffix):
    with pytest.raises(InputError, match=r"cannot write pool.*Choose from \.fasta"):
        OutputName.parse(f"pool.{suffix}")
