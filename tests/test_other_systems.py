"""Windows and macOS, simulated on Linux by taking away what they lack."""

import os
import subprocess
import sys
import tomllib

import pytest
from common import ROOT
from packaging.requirements import Requirement

from dloco.cli.entry import COMMANDS
from dloco.sim.verilator import build
from dloco.support.parallel import in_parallel

WITHOUT_WHEELS = "import sys; sys.modules.update(raptorq=None, dnaio=None, xopen=None)"
WINDOWS = f"""{WITHOUT_WHEELS}
import os, platform, signal
sys.modules.update(dict.fromkeys(["fcntl", "termios", "resource", "pwd", "grp"]))
del signal.SIGPIPE, signal.SIGHUP, os.fork, os.killpg, os.sched_getaffinity
platform.system = lambda: "Windows"
"""
MAIN = "\nfrom dloco.cli import main; sys.exit(main())"


def run(system, line, folder):
    command = [sys.executable, "-c", system + MAIN, *line.split()]
    env = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="cp1252")
    assert "Traceback" not in result.stderr, result.stderr
    return result


def test_every_command_loads_on_windows(tmp_path):
    imports = "; ".join(f"import dloco.cli.commands.{command}" for command in COMMANDS)
    assert "usage: dloco" in run(WINDOWS + imports, "--help", tmp_path).stdout


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("verilog decoder -m 5", "module dloco_decoder("),
        ("verilog encoder -m 5 --testbench --fusesoc -o core.v", ""),
        ("info", "1.7500 bits per symbol"),
        ("tables", "Table III"),
        ("choose --max-length 30", "bits"),
        ("channel -p 0.01 --trials 1000", "95% interval"),
    ],
)
def test_the_generator_and_the_analysis_work_on_windows(line, printed, tmp_path):
    result = run(WINDOWS, line, tmp_path)
    assert result.returncode == 0, result.stderr
    assert printed in result.stdout


@pytest.mark.parametrize("line", ["sim", "soak", "mutate", "encode - --engine rtl"])
def test_what_cannot_work_on_windows_says_why(line, tmp_path):
    result = run(WINDOWS, line, tmp_path)
    assert result.returncode == 1
    assert "cannot drive on Windows: run it in WSL" in result.stderr


def test_a_closed_pipe_ends_quietly_with_no_sigpipe():
    read, write = os.pipe()
    os.close(read)
    command = [sys.executable, "-c", WINDOWS + MAIN, "tables"]
    result = subprocess.run(command, stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert (result.returncode, result.stderr) == (141, b"")


def test_only_parity_needs_raptorq(tmp_path):
    (tmp_path / "file").write_bytes(bytes(range(256)))
    refused = run(WITHOUT_WHEELS, "encode file -o pool.fasta", tmp_path)
    assert refused.returncode == 1 and not (tmp_path / "pool.fasta").exists()
    assert 'pip install ".[pool]"' in refused.stderr and "Rust compiler" in refused.stderr
    assert "PASS" in run(WITHOUT_WHEELS, "sim -m 3 --arch serial", tmp_path).stdout


@pytest.mark.parametrize(
    ("system", "machine", "absent"),
    [
        ("linux", "x86_64", set()),
        ("linux", "aarch64", {"raptorq", "dnaio"}),
        ("darwin", "arm64", {"raptorq"}),
        ("win32", "AMD64", {"raptorq"}),
    ],
)
def test_a_plain_install_leaves_out_what_has_no_wheel(system, machine, absent):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    there = {"sys_platform": system, "platform_machine": machine, "python_version": "3.11"}
    needs = map(Requirement, listed)
    assert {
        need.name for need in needs if need.marker and not need.marker.evaluate(there)
    } == absent


def test_jobs_run_where_there_is_no_fork(monkeypatch):
    monkeypatch.setattr("platform.system", lambda: "Darwin")
    monkeypatch.delattr(os, "fork")
    with in_parallel(abs, [-3, 2, -1]) as results:
        assert list(results) == [3, 2, 1]


def test_macos_links_with_the_flags_of_verilators_own_makefile(tmp_path, monkeypatch):
    makefile = (build.require_verilator() / "include" / "verilated.mk").read_text()
    wanted = makefile.partition("Darwin)")[2].split()[2].split(",")[1:]
    linked = []

    def run_program(command, folder, **options):
        if command[0] != "g++":
            return real(command, folder, **options)
        linked[:] = [part for word in map(str, command) for part in word.split(",")]
        (folder / command[command.index("-o") + 1]).touch()

    real = build.run_program
    monkeypatch.setattr(build, "run_program", run_program)
    monkeypatch.setenv("DLOCO_BUILD", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    for system, flags in ("Darwin", wanted), ("Linux", []):
        monkeypatch.setattr("platform.system", lambda system=system: system)
        build.build_with_verilator({"top.v": "module top; endmodule"}, "top")
        assert [part for part in linked if part in wanted] == flags
    assert wanted[::2] == ["-U"] * 3
