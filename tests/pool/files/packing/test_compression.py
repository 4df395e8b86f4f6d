"""Every compression is read, and a damaged one as far as it can be."""

import re
import zlib

import pytest
from deliveries import COMPRESSORS, delivered, fastq, some_reads
from hypothesis import given
from hypothesis import strategies as st

READS = some_reads(60)
PARTS = [fastq(READS[start : start + 20]) for start in (0, 20, 40)]
each_compression = pytest.mark.parametrize("compress", COMPRESSORS.values(), ids=COMPRESSORS)


@each_compression
def test_files_joined_end_to_end_and_padded(compress):
    assert delivered(b"".join(map(compress, PARTS)) + bytes(512)) == (READS, [])


def test_zstd_that_starts_with_a_skippable_frame():
    frames = (b"\x50\x2a\x4d\x18\4\0\0\0size" + COMPRESSORS["zst"](part) for part in PARTS)
    assert delivered(b"".join(frames)) == (READS, [])


@given(st.integers(1, 2000))
def test_gzip_cut_anywhere_gives_all_that_zlib_can(lost):
    content = COMPRESSORS["gz"](fastq(READS))[:-lost]
    left = zlib.decompressobj(wbits=31).decompress(content)
    reads, (note,) = delivered(content)
    whole = [read for read in READS if read.encode() in left]
    assert reads[: len(whole)] == whole
    assert re.fullmatch(rf"warning: in: line {left.count(10) + 1}: .* the file is cut short", note)


@each_compression
def test_a_file_cut_in_its_last_part(compress):
    reads, (note,) = delivered(b"".join(map(compress, PARTS))[:-300])
    assert reads[:40] == READS[:40]
    assert note.endswith("the file is cut short")


@each_compression
def test_reading_resumes_after_a_damaged_part(compress):
    first, second, third = map(compress, PARTS)
    reads, (note,) = delivered(first + second[:4] + b"\xff" * 99 + second[103:] + third)
    assert reads == READS[:20] + READS[40:]
    assert note == "warning: in: line 81: the compressed data is damaged, here or earlier"


@each_compression
def test_a_download_that_was_cut_and_then_joined_to_the_next(compress):
    first, second, third = map(compress, PARTS)
    reads, (note,) = delivered(first + second[:-300] + third)
    assert set(reads) >= {*READS[:20], *READS[41:]}
    assert "compressed data" in note


def test_a_wrong_checksum_loses_nothing():
    content = COMPRESSORS["gz"](fastq(READS))
    reads, (note,) = delivered(content[:-8] + bytes(4) + content[-4:])
    assert (reads, "damaged" in note) == (READS, True)
