"""Test vectors and a self-checking bench in plain Verilog, for a flow with no Python."""

import re

import numpy as np

from dloco.hdl import CoreSpec, Role
from dloco.hdl.export.names import top_name

from .. import beats
from ..beats import DATA, Beats
from ..hdl_files import source
from ..traffic import patience, random_traffic

FRAMES_PER_CODE = 200


def testbench(spec: CoreSpec, name: str | None = None) -> dict[str, str]:
    """The bench for the core whose top is ``name``, and its two vector files, by file name."""
    name = top_name(spec, name)
    traffic = random_traffic(spec, FRAMES_PER_CODE * len(spec.codes))
    sent, expected = map(np.concatenate, zip(*traffic, strict=True))

    ports, unused = [], []
    if spec.id_bits:
        ports.append(".s_axis_tid(s_beat[IN_WIDTH+8+:4]), .m_axis_tid(m_id),")
    else:
        unused.append("assign m_id = 0;")
    if spec.role is Role.DECODER:
        ports.append(".m_axis_tuser(m_user),")
    else:
        unused.append("assign m_user = 0;")
    values = {
        "NAME": name,
        "SPEC": spec,
        "IN_BEATS": len(sent),
        "OUT_BEATS": len(expected),
        "IN_WIDTH": 8 * beats.data_bytes(spec.input_layout),
        "OUT_WIDTH": 8 * beats.data_bytes(spec.output_layout),
        "MESSAGE_BITS": spec.message_bits,
        "USER_WIDTH": spec.flag_bits,
        "PATIENCE": patience(spec),
        "PORTS": "".join(f"      {line}\n" for line in ports),
        "UNUSED": "".join(f"  {line}\n" for line in unused),
    }
    template = source("benches/testbench.v")
    return {
        f"{name}_tb.v": re.sub(r"@([A-Z_]+)@", lambda match: str(values[match[1]]), template),
        f"{name}_in.hex": _hex(sent),
        f"{name}_out.hex": _hex(expected),
    }


def _hex(rows: Beats) -> str:
    digits = 2 * (rows.shape[1] - DATA)
    return "// tlast_tid_tuser_tdata\n" + "".join(
        f"{beat.last:x}_{beat.id:x}_{beat.flags:02x}_{beat.data:0{digits}x}\n"
        for beat in beats.to_list(rows)
    )
