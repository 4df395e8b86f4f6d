"""Running ABC, which the Yosys from PyPI has built in, and not as a program."""

from collections.abc import Iterable
from pathlib import Path

from dloco.synth import run_yosys

_ONE_GATE = """\
read_verilog <<END
module gate (input a, b, output y); assign y = a & b; endmodule
END
simplemap"""


def run_abc(
    folder: Path, commands: Iterable[str], name: str = "abc", *, seconds: float | None = None
) -> None:
    """Run ABC commands in ``folder``. Have them write their results to files.

    They are the script of an ``abc`` pass over one gate, which is put aside and handed back.
    """
    script = [f"write_blif {name}.blif", *commands, f"read_blif {name}.blif", ""]
    (folder / f"{name}.abc").write_text("\n".join(script), encoding="utf-8")
    run_yosys(folder, [_ONE_GATE, f"abc -script {name}.abc"], name, seconds=seconds)
