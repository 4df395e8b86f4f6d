"""The exported file among other people's files, tools and resets."""

import subprocess

import pytest
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator
from verilog_tools import compile_in_slang, lint

from dloco.hdl import Arch, AxiWrapper, CoreSpec, Role, build_core
from dloco.model import Code
from dloco.sim.hdl_files import exported

SPEC = CoreSpec("encoder", Code())
NEIGHBOUR = "module other; initial $printtimescale; endmodule\n"
STRICT = "`timescale 1us / 1ns\n`default_nettype none\n"
NEIGHBOURS = {
    "untimed": NEIGHBOUR,
    "tidy": f"`resetall\n{STRICT}{NEIGHBOUR}`resetall\n",  # as in verilog-axis
    "leaky": STRICT + NEIGHBOUR,
}
ORDERS = [("core.v", "other.v"), ("other.v", "core.v")]


@pytest.fixture
def beside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "core.v").write_text(exported(SPEC))
    return (tmp_path / "other.v").write_text


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("neighbour", NEIGHBOURS)
def test_verilator_takes_it_beside_any_file(neighbour, order, beside):
    beside(NEIGHBOURS[neighbour])
    result = lint("-Wno-MULTITOP", *order)
    assert (result.returncode, result.stderr) == (0, "")


def test_verilator_carries_no_setting_into_what_follows(beside):
    beside(
        '`include "core.v"\n'
        "module other (output [1:0] a); assign a = 3'd4; endmodule\n"
        "`timescale 1ns / 1ps\nmodule timed; endmodule\n"
    )
    warnings = lint("-Wno-MULTITOP", "other.v").stderr
    assert "TIMESCALEMOD: other.v:2" in warnings
    assert "WIDTHTRUNC: other.v:2" in warnings


@pytest.mark.icarus
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("neighbour", NEIGHBOURS)
def test_icarus_leaves_a_neighbour_its_own_timescale(neighbour, order, beside):
    beside(NEIGHBOURS[neighbour])
    subprocess.run(["iverilog", "-o", "both", *order], check=True)
    printed = subprocess.run(["vvp", "both"], capture_output=True, text=True).stdout
    assert ("1s / 1s" if neighbour == "untimed" else "1us / 1ns") in printed


def test_a_tool_that_takes_no_mixture_is_served_either_way():
    core = exported(SPEC)
    assert compile_in_slang(core, NEIGHBOURS["tidy"])[1] == ""
    assert compile_in_slang("`define DLOCO_NO_TIMESCALE\n" + core, NEIGHBOUR)[1] == ""


def attributes(text, kind):
    """Those of each symbol of this kind, as slang reads them."""
    compilation, _ = compile_in_slang(text)
    found = {}

    def note(symbol):
        if type(symbol).__name__ == kind and (listed := compilation.getAttributes(symbol)):
            found[symbol.name] = {a.name: a.value.convertToStr().value for a in listed}

    compilation.getRoot().visit(note)
    return found


def test_vivado_is_told_the_clock_the_reset_and_both_streams():
    ports = attributes(exported(CoreSpec("decoder", [Code(3), Code(4)])), "PortSymbol")
    assert ports.pop("clk") == {
        "X_INTERFACE_INFO": "xilinx.com:signal:clock:1.0 clk CLK",
        "X_INTERFACE_PARAMETER": "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET rst",
    }
    assert ports.pop("rst") == {
        "X_INTERFACE_INFO": "xilinx.com:signal:reset:1.0 rst RST",
        "X_INTERFACE_PARAMETER": "POLARITY ACTIVE_HIGH",
    }
    shared = ["TDATA", "TLAST", "TID", "TVALID", "TREADY"]
    assert ports == {
        f"{side}_{pin.lower()}": {"X_INTERFACE_INFO": f"xilinx.com:interface:axis:1.0 {side} {pin}"}
        for side, pins in [("s_axis", shared), ("m_axis", [*shared, "TUSER"])]
        for pin in pins
    }


def test_quartus_is_given_the_rom_hint_in_its_own_spelling():
    memories = attributes(exported(SPEC), "VariableSymbol").values()
    assert {"rom_style": "block", "romstyle": "M20K"} in memories


@pytest.mark.parametrize("arch", Arch)
@pytest.mark.parametrize("role", Role)
def test_a_beat_offered_all_through_a_reset_is_taken_once(role, arch):
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.top = top = AxiWrapper(build_core(CoreSpec(role, Code(2, 3, "I"), arch)))
    ends = []

    async def bench(ctx):
        ctx.set(domain.rst, 1)
        await ctx.tick()
        for port in top.s_axis_tvalid, top.s_axis_tlast, top.m_axis_tready:
            ctx.set(port, 1)
        for clock in range(60):
            ctx.set(domain.rst, clock < 3)
            ready, valid, last = map(
                ctx.get, (top.s_axis_tready, top.m_axis_tvalid, top.m_axis_tlast)
            )
            assert clock > 3 or not (ready or valid)
            ends.append(valid and last)
            await ctx.tick()
            if ready:
                ctx.set(top.s_axis_tvalid, 0)

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert sum(ends) == 1
