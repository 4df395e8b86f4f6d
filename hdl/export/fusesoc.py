"""The FuseSoC description of an exported core."""

import json
import re
from importlib.metadata import version

from dloco.model import InputError

from ..spec import CoreSpec
from .names import top_name


def fusesoc_core(spec: CoreSpec, verilog_file: str, name: str | None = None) -> str:
    """A CAPI2 ``.core`` file, to be kept beside ``verilog_file``. Others depend on ``::NAME``."""
    name = top_name(spec, name)
    # FuseSoC reads a file name as an expression, in which most punctuation has a meaning.
    if not re.fullmatch(r"[A-Za-z0-9_./-]+", verilog_file):
        raise InputError(
            f"FuseSoC cannot read the file name {verilog_file!r}: use letters, digits and _ . -"
        )
    target = {"filesets": ["rtl"], "toplevel": name}
    lint = {"flow": "lint", "flow_options": {"tool": "verilator", "verilator_options": ["-Wall"]}}
    sections = {
        "name": f"::{name}:{version('dloco')}",
        "description": f"D-LOCO {spec}",
        "filesets": {"rtl": {"files": [verilog_file], "file_type": "verilogSource"}},
        "targets": {"default": target, "lint": target | lint},
    }
    # JSON is valid YAML.
    lines = [f"{key}: {json.dumps(value)}" for key, value in sections.items()]
    return "\n".join(["CAPI=2:", *lines, ""])
