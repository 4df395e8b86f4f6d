"""SAM and BAM, written here from their specification. dnaio vouches for the BAM."""

import gzip
import io
import struct

import dnaio
import pytest
from deliveries import delivered, some_reads
from hypothesis import given
from hypothesis import strategies as st
from pools import turned

from dloco.pool.files import Delivery

READS = some_reads(9, 101)
HEADER = "@HD\tVN:1.6\tSO:unknown\n@RG\tID:1\n@CO\tprimer ACACGACGCTCTTCCGATCT\n"


def scores(bases):
    return bytes(n % 42 for n in range(len(bases)))


def qualities(bases):
    return bytes(score + 33 for score in scores(bases)).decode()


def sam(records, header=HEADER):
    lines = (
        f"{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{bases or '*'}\t{qualities(bases) or '*'}\tqs:i:9\n"
        for name, flag, bases in records
    )
    return (header + "".join(lines)).encode()


def plain_bam(records):
    data = b"BAM\1" + struct.pack("<I", len(HEADER)) + HEADER.encode()
    data += struct.pack("<II5sI", 1, 5, b"chr1", 1000)
    for name, flag, bases in records:
        fields = -1, -1, len(name) + 1, 0, 4680, 0, flag, len(bases), -1, -1, 0
        digits = "".join(f"{'=ACMGRSVTWYHKDBN'.index(base):x}" for base in bases)
        record = struct.pack("<iiBBHHHIiii", *fields) + name.encode() + b"\0"
        record += bytes.fromhex(digits + "0" * (len(bases) % 2)) + scores(bases) + b"qsC\x09"
        data += struct.pack("<I", len(record)) + record
    return data


def blocks(data):
    """BGZF is gzip in many members, which end anywhere."""
    return [gzip.compress(data[at : at + 300], mtime=0) for at in range(0, len(data) + 300, 300)]


def bam(records):
    return b"".join(blocks(plain_bam(records)))


def unaligned(reads):
    return [(f"r{n}", 4, read) for n, read in enumerate(reads)]


def test_dnaio_reads_this_bam():
    with dnaio.open(io.BytesIO(plain_bam(unaligned(READS))), fileformat="bam") as records:
        assert [(r.sequence, r.qualities) for r in records] == [(r, qualities(r)) for r in READS]


@pytest.mark.parametrize("write", [sam, bam, lambda records: sam(records, header="")])
@given(st.lists(st.text("ACGTNRY", min_size=1), min_size=1, max_size=5))
def test_bases_and_qualities(write, reads):
    (batch,) = Delivery([("in", io.BytesIO(write(unaligned(reads))))])
    assert batch[:2] == (reads, list(map(qualities, reads)))


@pytest.mark.parametrize("write", [sam, bam])
def test_a_read_counts_once_however_often_it_is_aligned(write):
    first, second = READS[:2]
    records = [("a", 0, first), ("a", 256, ""), ("a", 2048, first[:50]), ("b", 4, second)]
    assert delivered(write(records)) == ([first, second], [])


@pytest.mark.parametrize("write", [sam, bam])
def test_mates_are_joined_whether_aligned_or_not(write):
    first, second = READS[:2]
    records = [("a", 77, first[:70]), ("b", 99, second[:70])]
    records += [("a", 141, turned(first)[:70]), ("b", 147, second[-70:])]
    assert delivered(write(records)) == ([first, second], ["joined 2 read pairs"])


def test_a_malformed_sam_line():
    content = sam(unaligned(READS)).replace(b"r2\t4\t*\t", b"r2 4 * ")
    warning = "warning: in: line 6: a SAM record needs 11 fields and a flag"
    assert delivered(content) == (READS[:2] + READS[3:], [warning])


def test_bam_is_picked_up_after_a_lost_block():
    parts = blocks(plain_bam(unaligned(READS)))
    parts[2] = parts[2][:10] + bytes(len(parts[2]) - 10)
    reads, (note,) = delivered(b"".join(parts))
    assert set(reads) >= {*READS[:2], *READS[5:]}
    assert "damaged" in note


@given(st.integers(350, 1800))
def test_bam_cut_anywhere(size):
    reads, notes = delivered(plain_bam(unaligned(READS))[:size])
    ends = [len(plain_bam(unaligned(READS[: n + 1]))) for n in range(len(READS))]
    assert reads == READS[: sum(end <= size for end in ends)]
    cut = [f"warning: in: the file is cut short in record {len(reads) + 1}"]
    assert notes == ([] if size in ends else cut)
