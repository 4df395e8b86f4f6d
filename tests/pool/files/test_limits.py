"""Input past a limit is refused, in a fraction of the memory that it would take."""

import resource
import struct
import tarfile

import pytest
from common import dloco
from deliveries import COMPRESSORS, delivered, fastq, save, some_reads, tar_of, zip_of

from dloco.model import InputError
from dloco.pool.files import limits, report

READS = some_reads(3)


def test_depth():
    content = tar_of({"a": zip_of({"b": fastq(READS)})})
    for _ in range(limits.MAX_DEPTH - 2):
        content = COMPRESSORS["gz"](content)
    assert delivered(content) == (READS, [])
    for pack in COMPRESSORS["gz"], lambda inner: zip_of({"c": inner}):
        with pytest.raises(InputError, match="limit of 8 archives and compressions"):
            delivered(pack(content))


def test_files_count_over_all_folders_and_archives(monkeypatch, tmp_path):
    members = dict.fromkeys("ab", fastq(READS))
    save(tmp_path, {"a.tar": tar_of(members), "b.zip": zip_of(members)})
    monkeypatch.setattr(report, "MAX_FILES", 6)
    assert delivered(tmp_path) == (READS * 4, [])
    monkeypatch.setattr(report, "MAX_FILES", 5)
    with pytest.raises(InputError, match="over the limit of 5 files"):
        delivered(tmp_path)


@pytest.mark.parametrize("start", [">a\n", "@a\n", "LOCUS a 9 bp\nORIGIN\n"])
def test_a_wrapped_read(monkeypatch, start):
    monkeypatch.setattr(limits, "MAX_LINE", 299)
    with pytest.raises(InputError, match="a read is over the limit of 299 bases"):
        delivered(start + "\n".join(READS * 9))


def test_sizes_that_a_header_states_are_not_believed():
    name = tarfile.TarInfo("name")
    name.type, name.size = tarfile.GNUTYPE_LONGNAME, 1 << 32
    with pytest.raises(InputError, match="a name is over the limit"):
        delivered(name.tobuf())
    record = struct.pack("<I8xB3xHHI12x", 4_000_000_000, 2, 0, 4, 2_000_000_000)
    with pytest.raises(InputError, match="record 1 is over the limit"):
        delivered(b"BAM\1" + bytes(8) + record + b"a\0")


def test_a_workbook_that_unpacks_to_too_much(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WORKBOOK", 9999)
    with pytest.raises(InputError, match="a workbook is over the limit"):
        delivered(zip_of({"xl/sharedStrings.xml": bytes(10_000)}))


def test_a_line_of_eight_gigabytes_under_a_cap_of_one(tmp_path, monkeypatch):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # each reserves address space
    (path,) = save(tmp_path, {"in": COMPRESSORS["zst"](b"ACGT" * 1_000_000) * 2000})
    result = dloco("decode", path, "-o", tmp_path / "out", preexec_fn=cap)
    assert result.returncode == 2
    assert "line 1 is over the limit of 268,435,456 characters" in result.stderr
