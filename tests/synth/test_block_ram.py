"""ROMs survive Yosys 0.71, which corrupts an iCE40 block RAM word that is partly undefined."""

import json

import pytest

from dloco.hdl import CoreSpec, verilog
from dloco.model import Code
from dloco.synth import UP5K, run_yosys
from dloco.synth.yosys import synthesis_script


def ones_in_block_ram(folder, script):
    run_yosys(folder, ["read_verilog core.v", *script, "write_json out.json"])
    cells = json.loads((folder / "out.json").read_text())["modules"]["core"]["cells"].values()
    parameters = (item for cell in cells for item in cell["parameters"].items())
    return sum(value.count("1") for name, value in parameters if name.startswith("INIT_"))


@pytest.mark.parametrize(
    "spec",
    [
        CoreSpec("encoder", Code()),
        CoreSpec("encoder", [Code(), Code(21, 2), Code(21, 1)]),
        CoreSpec("decoder", Code(35), rom="cardinality"),
    ],
    ids=str,
)
def test_a_core_needs_no_workaround_in_a_users_own_flow(spec, tmp_path):
    (tmp_path / "core.v").write_text(verilog(spec, "core"))
    plain = ones_in_block_ram(tmp_path, ["synth_ice40 -top core"])
    assert plain == ones_in_block_ram(tmp_path, synthesis_script("core", UP5K)) > 0
