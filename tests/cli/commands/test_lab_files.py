"""``dloco decode WHAT-THE-LAB-SENT -o file``, with no options, and the names of outputs."""

import shlex
from pathlib import Path

import pytest
from deliveries import COMPRESSORS, fastq, save, tar_of
from pools import ENGINE, FORWARD, REVERSE, random_file, turned

from dloco.cli import main
from dloco.pool import Pool, Primers, SimulatedReads

DATA = random_file(2000)
OLIGOS = list(Pool(DATA, ENGINE, primers=Primers(FORWARD, REVERSE)))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command line that must end with this exit code. Gives its messages."""
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(DATA)

    def run(line, status=0):
        assert main(shlex.split(line)) == status
        if line.startswith("decode"):
            assert Path("out").read_bytes() == DATA if status == 0 else not Path("out").exists()
        return capsys.readouterr().err

    return run


def pairs(oligos):
    reads = list(SimulatedReads(oligos, coverage=8))
    firsts, seconds = [r[:150] for r in reads], [turned(r)[:150] for r in reads]
    return fastq(firsts, "M1:{} 1:N:0:1"), fastq(seconds, "M1:{} 2:N:0:1")


def test_an_archive_of_noisy_pairs_one_cut_short_in_a_code_that_is_lost(run):
    run(f"encode file -o p.txt -m 47 --scheme V --forward-primer {FORWARD}")
    first, second = map(COMPRESSORS["gz"], pairs(Path("p.txt").read_text().split()))
    members = {"s_R2.fq.gz": second[:-300], "md5sum.txt": b"0", "s_R1.fq.gz": first}
    save(".", {"run.tar": tar_of(members)})
    said = run("decode run.tar -o out")
    assert said.count("warning: run.tar/s_R2.fq.gz: line ") == said.count("warning") == 1
    assert "passed over 1 file" in said
    assert "in the reads: -m 47 -l 3 --scheme V --length 240" in said


def test_damage_is_named_as_the_likely_cause_of_a_failure(run):
    content = COMPRESSORS["gz"](fastq(OLIGOS))
    save(".", {"reads.gz": content[: len(content) // 2]})
    said = run("decode reads.gz -o out", status=1)
    assert "are needed" in said
    assert "a likely cause is the damage to reads.gz" in said


def test_oligos_to_simulate_must_be_whole(run):
    save(".", {"pool.gz": COMPRESSORS["gz"](fastq(OLIGOS))[:-300]})
    assert "cut short" in run("simulate pool.gz -o out", status=2)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("p.xlsx", b"PK"),
        ("p.zip", b"PK"),
        ("p.csv.bz2", b"BZh"),
        ("p.xz", b"\xfd7zXZ"),
        ("p.fq.zst", b"\x28\xb5\x2f\xfd"),
    ],
)
def test_what_is_written_by_name_decodes(run, name, start):
    run(f"encode file -o {name}")
    assert Path(name).read_bytes().startswith(start)
    run(f"decode {name} -o out")


@pytest.mark.parametrize("options", ["-o pool.gb", "-o pool.tar.gz", "--raw -o strands.xlsx"])
def test_a_name_that_cannot_be_honoured_is_refused(run, options):
    Path("file").write_text("0" * 42)
    assert "cannot write" in run(f"encode file {options}", status=2)
    assert [path.name for path in Path().iterdir()] == ["file"]


@pytest.mark.parametrize("engine", ["model", "rtl"])
def test_a_pool_in_scheme_v(run, engine):
    options = f"-m 9 --scheme V --engine {engine}"
    run(f"encode file -o pool {options}")
    run("simulate pool -o reads")
    run(f"decode reads -o out {options}")
