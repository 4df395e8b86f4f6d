"""What the netlists of the exported cores must show."""

from collections import defaultdict
from itertools import product

import pytest

from dloco.hdl import Arch, CoreSpec, Role, build_core
from dloco.model import Code
from dloco.synth import UP5K, Design, Source, measure, run_yosys
from dloco.synth.netlist import read_netlist
from dloco.synth.yosys import read_command

SCHEMES = [Code.parse(text) for text in ("2:1:I", "3:2:II-A", "3:2:II-B", "3:3:III", "5:3:IV")]
OTHERS = [Code(1, 3, balanced=False), Code(4, 2, "none")]
SHARED = [Code.parse(text) for text in ("21:3:IV", "21:2:II-B", "21:1:II-B")]


def designs(role):
    for code, arch in product(SCHEMES + OTHERS, Arch):
        yield Design.of(role, code, arch)
    yield Design.of(role, SCHEMES[-1], "serial", "cardinality")
    yield Design.of(role, SCHEMES[-1], "serial", "none")
    yield Design.of(role, Code(4, 2, q=5), "serial")
    yield Design.of(role, Code(3, 2, "none"), "table")
    yield Design(CoreSpec(role, SCHEMES))


def name(design):
    return f"{design.spec}{', as a table' * design.table}"


def single_bit_gates(source, folder):
    (folder / source.file).write_text(source.text)
    lowering = ["proc", "flatten", "memory", "techmap", "opt_expr", "opt_clean"]
    script = [read_command(source.file), f"hierarchy -top {source.top}", *lowering]
    run_yosys(folder, [*script, "write_json gates.json"])
    return read_netlist(folder / "gates.json")


def latches(netlist):
    kinds = {cell["type"] for cell in netlist["cells"].values()}
    return {kind for kind in kinds if "LATCH" in kind.upper() or kind.startswith("$_SR_")}


def outputs_reached_within_a_clock(netlist):
    fanout = defaultdict(set)
    for cell in netlist["cells"].values():
        pins = {"input": [], "output": []}
        for pin, bits in cell["connections"].items():
            pins[cell["port_directions"][pin]] += bits
        # Anything but a plain synchronous flip-flop counts as passing its inputs on.
        if cell["type"] not in ("$_DFF_P_", "$_DFFE_PP_") and not cell["type"].startswith("$_SDFF"):
            for bit in pins["input"]:
                fanout[bit].update(pins["output"])
    ports = netlist["ports"]
    front = {bit for port in ports.values() if port["direction"] == "input" for bit in port["bits"]}
    reached = set()
    while front:
        reached |= front
        front = {bit for source in front for bit in fanout[source]} - reached
    outputs = (name for name, port in ports.items() if port["direction"] == "output")
    return {name for name in outputs if reached & set(ports[name]["bits"])}


def test_the_checks_find_a_path_and_a_latch(tmp_path):
    text = """module top(input clk, a, b, output through, wired, output reg clocked, held);
        assign through = ~a & clocked, wired = b;
        always @(posedge clk) clocked <= a;
        always @* if (clocked) held = b;
    endmodule"""
    netlist = single_bit_gates(Source(text, "top"), tmp_path)
    assert outputs_reached_within_a_clock(netlist) == {"through", "wired", "held"}
    assert latches(netlist)


@pytest.mark.parametrize("design", [d for role in Role for d in designs(role)], ids=name)
def test_no_path_from_an_input_to_an_output_and_no_latch(design, tmp_path):
    netlist = single_bit_gates(design.generate().source, tmp_path)
    assert {"s_axis_tready", "m_axis_tdata"} <= set(netlist["ports"])
    assert outputs_reached_within_a_clock(netlist) == set()
    assert latches(netlist) == set()


def measured(spec):
    return measure(Design(spec).generate().source, UP5K)


@pytest.mark.parametrize("role", Role)
@pytest.mark.parametrize(
    ("codes", "arch", "rom"),
    [
        (Code(), "serial", "contribution"),
        (Code(), "serial", "cardinality"),
        (Code(9), "serial", "none"),
        (Code(13, 2), "serial", "contribution"),
        (Code(9), "pipelined", "contribution"),
        (SHARED, "serial", "contribution"),
    ],
)
def test_the_published_adder_width_is_the_netlists(role, codes, arch, rom):
    spec = CoreSpec(role, codes, arch, rom)
    found, paper = measured(spec), spec.codes[0].adder_width
    assert build_core(spec).adder_width == found.adders.widest
    assert paper <= found.datapath_width <= paper + 4


@pytest.mark.parametrize("role", Role)
def test_codes_share_their_adders(role):
    shared, single = measured(CoreSpec(role, SHARED)), measured(CoreSpec(role, SHARED[0]))
    assert shared.datapath_width == single.datapath_width
    if role is Role.DECODER:
        assert shared.adders.wide == single.adders.wide > 0
    else:
        # Its one subtraction is carry-select: the low half, and the high half twice.
        assert shared.adders.wide == 3
        assert sum(shared.adders.widths[:3]) <= 1.5 * single.adders.widest + 2
