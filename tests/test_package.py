"""The wheel, installed with no extras, far from the checkout."""

import shutil
import subprocess
import sys
from zipfile import ZipFile

from common import PACKAGES, ROOT


def test_the_wheel_is_whole_and_works_without_extras(tmp_path):
    source, work = tmp_path / "source", tmp_path / "my work"
    for package in PACKAGES:
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / package, source / package, ignore=ignore)
    files = {f"dloco/{path.relative_to(source)}" for path in source.rglob("*") if path.is_file()}
    for name in "pyproject.toml", "README.md", "LICENSE":
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, source], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == files

    subprocess.run([sys.executable, "-m", "venv", "--without-pip", work], check=True)
    subprocess.run([*pip, "--python", work, "install", "--no-compile", wheel], check=True)

    def dloco(line):
        command = [work / "bin" / "dloco", *line.split()]
        return subprocess.run(command, cwd=work, capture_output=True, text=True)

    (work / "file").write_bytes(bytes(range(256)))
    assert "module dloco_encoder(" in dloco("verilog encoder -m 5").stdout
    assert dloco("encode file -o pool.fasta").returncode == 0
    assert dloco("decode pool.fasta -o copy").returncode == 0
    assert (work / "copy").read_bytes() == bytes(range(256))
    for line, extra in {
        "sim": "sim",
        "soak": "sim",
        "encode file --engine rtl": "sim",
        "encode file --engine board --port none": "board",
        "synth --board icebreaker": "synth",
        "compare": "synth",
        "channel --figures": "plot",
    }.items():
        result = dloco(line)
        assert result.returncode == 1, result.stderr
        assert f"needs the {extra} extra" in result.stderr, line
