"""Folders as sequencers and their operators leave them."""

import os

import pytest
from deliveries import COMPRESSORS, delivered, fastq, save, some_reads, zip_of

from dloco.model import InputError

READS = some_reads(30)
FIRST, SECOND, THIRD = (fastq(READS[start : start + 10]) for start in (0, 10, 20))
(QUOTED,) = some_reads(1, seed=1)  # as a report's list of common sequences has it
BYSTANDERS = {
    "MD5.txt": "0cc175b9c0f1b6a831c399e269772661  a.fastq\n",
    "a.fastq.gz.md5": "0cc175b9c0f1b6a831c399e269772661\n",
    "SHA256SUMS": "ab" * 32,
    "SampleSheet.csv": f"Sample_ID,index\n1,{QUOTED[:20]}\n",
    "report.html": QUOTED,
    "fastp.json": f'"{QUOTED}"',
    "a_fastqc.zip": zip_of({"fastqc_data.txt": QUOTED.encode()}),
    "sequencing_summary_FAK1.txt": "filename\tread_id\n",
    "pod5/a.pod5": b"\x8bPOD\r\n\x1a\n",
    "InterOp/TileMetricsOut.bin": bytes(99),
    "README": "Thank you for your order.\n",
    "RTAComplete.txt": "",
    ".DS_Store": b"\0\0\0\1Bud1",
    ".snapshot/old.fastq": fastq([QUOTED]),
    "~$order.xlsx": b"\5owner",
}


def test_reads_in_subfolders_among_other_files(tmp_path):
    files = {"a.fastq": FIRST, "pass/1/b.fq.gz": COMPRESSORS["gz"](SECOND)}
    save(tmp_path / ".run", BYSTANDERS | files | {"z.zip": zip_of({"c": THIRD})})
    reads, (note,) = delivered(tmp_path / ".run")
    assert reads == READS
    assert note.startswith(f"passed over {len(BYSTANDERS)} files that hold no reads")


def test_a_file_that_is_named_is_read_whatever_its_name(tmp_path):
    paths = save(tmp_path, {".hidden": FIRST, "reads.log": SECOND, "MD5.txt": "0cc175b9  reads"})
    assert delivered(*paths) == (
        READS[:20],
        [f"passed over 1 file that holds no reads: {paths[2]}"],
    )


def test_one_bad_file_among_good_ones(tmp_path):
    paths = save(tmp_path, {"a.fq": FIRST, "b.fq.gz": "<html>Not found</html>", "c.fq": SECOND})
    for inputs in paths, [tmp_path]:
        reads, (note,) = delivered(*inputs)
        assert reads == READS[:20]
        assert note.startswith(f"warning: {paths[1]}: found no DNA")


def test_links_lead_to_each_place_once_and_pipes_are_not_opened(tmp_path):
    save(tmp_path, {"run/sub/a.fq": FIRST, "elsewhere/b.fq": SECOND})
    links = {"sub/up": "..", "sub/again.fq": "a.fq", "x": "../elsewhere", "y": "z", "z": "y"}
    for name, target in (links | {"lost.fq": "nowhere"}).items():
        (tmp_path / "run" / name).symlink_to(target)
    os.mkfifo(tmp_path / "run" / "pipe.fq")
    reads, notes = delivered(tmp_path / "run")
    assert reads == READS[:20]
    assert f"warning: {tmp_path}/run/lost.fq: No such file or directory" in notes


def test_a_folder_with_no_reads(tmp_path):
    save(tmp_path, BYSTANDERS)
    with pytest.raises(InputError, match="found no file of reads"):
        delivered(tmp_path)
