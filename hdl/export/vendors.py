"""Attributes for the FPGA vendors' tools. Each tool passes over those that it does not know."""

# What Quartus calls the hints that the cores give Yosys and Vivado. It has no word for "any block
# RAM". On a family without M20K it warns, and chooses for itself.
_FOR_QUARTUS = {
    'rom_style = "block"': 'romstyle = "M20K"',
    "no_rw_check = 1": 'ramstyle = "no_rw_check"',
}


def with_quartus_hints(modules: str) -> str:
    for hint, spelling in _FOR_QUARTUS.items():
        modules = modules.replace(f"(* {hint} *)", f"(* {hint}, {spelling} *)")
    return modules


def vivado_attributes(port: str) -> dict[str, str]:
    """What Vivado's block designer needs to know about a port (AMD UG994)."""
    if port == "clk":
        return {
            "X_INTERFACE_INFO": "xilinx.com:signal:clock:1.0 clk CLK",
            "X_INTERFACE_PARAMETER": "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET rst",
        }
    if port == "rst":
        return {
            "X_INTERFACE_INFO": "xilinx.com:signal:reset:1.0 rst RST",
            "X_INTERFACE_PARAMETER": "POLARITY ACTIVE_HIGH",
        }
    stream, _, signal = port.rpartition("_")
    return {"X_INTERFACE_INFO": f"xilinx.com:interface:axis:1.0 {stream} {signal.upper()}"}
