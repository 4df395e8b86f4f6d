import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from dloco.model import ToolError
from dloco.synth import prepare_tools, run_yosys, tools
from dloco.synth.tools import cached_run

LONG_PATH = 1000


def test_yosys_runs_in_a_folder_with_spaces(tmp_path):
    folder = tmp_path / "two words"
    folder.mkdir()
    run_yosys(folder, ["tee -q -o said.txt log hello"])
    assert (folder / "said.txt").read_text().strip() == "hello"


def test_a_failure_names_its_cause_and_its_log(tmp_path):
    (tmp_path / "bad.v").write_text("module bad(; endmodule")
    with pytest.raises(ToolError, match=r"yosys failed: bad\.v:1: syntax error.*yosys\.log"):
        run_yosys(tmp_path, ["read_verilog bad.v"])


def test_a_tool_is_stopped_when_its_time_is_up(tmp_path):
    (tmp_path / "hard.v").write_text(
        "module hard(input [63:0] a, b, output same);"
        "assign same = (a + 1) * b == a * b + b; endmodule"
    )
    with pytest.raises(ToolError, match="yosys did not finish in 2 s"):
        run_yosys(tmp_path, ["read_verilog hard.v", "sat -prove same 1"], seconds=2)


def test_yosys_has_stack_enough_for_a_long_path(tmp_path):
    """Wasmtime's own limit is too low for this, as it is for a serial core at m = 256."""
    gates = "".join(f"\\$_NAND_ g{n}(.A(w[{n}]), .B(b), .Y(w[{n + 1}]));" for n in range(LONG_PATH))
    (tmp_path / "long.v").write_text(
        f"module long(input a, b, output y); wire [{LONG_PATH}:0] w;"
        f"assign w[0] = a, y = w[{LONG_PATH}]; {gates} endmodule"
    )
    run_yosys(tmp_path, ["read_verilog -icells long.v", "hierarchy -top long", "write_xaiger2 x"])
    assert (tmp_path / "x").read_bytes().startswith(b"aig ")


def test_only_a_call_that_compiles_is_announced(tmp_path, monkeypatch):
    monkeypatch.setenv("YOWASP_CACHE_DIR", str(tmp_path))
    notices = []
    for _ in range(2):
        monkeypatch.setattr(tools, "_prepared", set())
        prepare_tools(["icepack"], notices.append)
        assert len(notices) == 1
    assert "compiling icepack" in notices[0]


def test_a_missing_tool_is_a_missing_module(monkeypatch):
    monkeypatch.setitem(tools.PACKAGES, "yosys", "no_such_package")
    with pytest.raises(ModuleNotFoundError):
        prepare_tools(["yosys"])


def test_a_tool_in_another_thread_can_be_stopped(tmp_path):
    (tmp_path / "big.v").write_text(
        "module big(input [511:0] a, b, output [511:0] y); assign y = a / b; endmodule"
    )
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_yosys, tmp_path, ["read_verilog big.v", "synth"])
        while not (tmp_path / "yosys.log").exists() and not running.done():
            time.sleep(0.05)
        with tools.tools_stopped():
            assert isinstance(running.exception(), KeyboardInterrupt)
    assert "End of script" not in (tmp_path / "yosys.log").read_text()


def copy_input(work):
    (work / "out").write_text((work / "in").read_text())


def test_the_cache_tells_apart_inputs_settings_and_versions(empty_build, monkeypatch):
    runs = []

    def run(settings, text):
        folder = cached_run("yosys", settings, {"in": text}, lambda w: runs.append(copy_input(w)))
        assert (folder / "out").read_text() == text
        return len(runs)

    assert [run(["a"], "x"), run(["a"], "x"), run(["b"], "x"), run(["a"], "y")] == [1, 1, 2, 3]
    monkeypatch.setattr(tools, "tool_version", lambda tool: "next")
    assert run(["a"], "x") == 4


def test_two_runs_may_race_for_one_entry(empty_build):
    both_started = threading.Barrier(2)

    def run(work):
        both_started.wait(10)
        copy_input(work)

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: cached_run("yosys", [], {"in": "x"}, run), range(2))
    assert list((empty_build / "synth-cache").iterdir()) == [first] == [second]


@pytest.mark.parametrize(("error", "folders_left"), [(KeyboardInterrupt, 0), (ToolError, 1)])
def test_an_unfinished_run_is_never_used(empty_build, error, folders_left):
    def fail(work):
        (work / "out").write_text("half")
        raise error

    with pytest.raises(error):
        cached_run("yosys", [], {"in": "whole"}, fail)
    assert len(list((empty_build / "synth-cache").iterdir())) == folders_left
    assert (cached_run("yosys", [], {"in": "whole"}, copy_input) / "out").read_text() == "whole"
