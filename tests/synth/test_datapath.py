"""The width of a whole addition, on designs whose width is plain from their source."""

import pytest

from dloco.synth import UP5K, run_yosys
from dloco.synth.datapath import datapath_width
from dloco.synth.netlist import Adders, read_netlist
from dloco.synth.yosys import ADDERS, coarse_script

# Each adds a and b, of W bits, in pieces of L bits and fewer. Beside it is its longest carry chain.
SPLITS = {
    "whole": ("always @(posedge clk) y <= a + b;", "W"),
    "registered carry": (
        """reg c;
        always @(posedge clk) begin
          {c, y[L-1:0]} <= first ? a[L-1:0] : y[L-1:0] + a[L-1:0];
          y[W-1:L] <= y[W-1:L] + a[W-1:L] + c;
        end""",
        "W - L",
    ),
    "three skewed pieces": (
        """reg c, d; reg [W-1:0] a1, b1, a2, b2;
        always @(posedge clk) begin
          {a1, b1, a2, b2} <= {a, b, a1, b1};
          {c, y[L-1:0]} <= a[L-1:0] - b[L-1:0];
          {d, y[2*L-1:L]} <= a1[2*L-1:L] - b1[2*L-1:L] - c;
          y[W-1:2*L] <= a2[W-1:2*L] - b2[W-1:2*L] - d;
        end""",
        "W - 2 * L",
    ),
    "carry in a column of its own": (
        """reg c; wire [W-L:0] high = {a[W-1:L], c} + {b[W-1:L], 1'b1};
        always @(posedge clk) begin {c, y[L-1:0]} <= a[L-1:0] + b[L-1:0]; y[W-1:L] <= high >> 1; end
        """,
        "W - L + 1",
    ),
    "carry select": (
        """wire [L:0] low = a[L-1:0] + b[L-1:0];
        wire [W-L:0] one = {a[W-1:L], 1'b1} + {b[W-1:L], 1'b1};
        wire [W-L-1:0] zero = a[W-1:L] + b[W-1:L];
        always @(posedge clk) y <= {low[L] ? one[W-L:1] : zero, low[L-1:0]};""",
        "W - L + 1",
    ),
    "columns with an overflow of two bits": (
        """reg [L:0] ab; reg [L+1:0] low; reg [W-L-1:0] high;
        always @(posedge clk) begin
          ab <= a[L-1:0] + b[L-1:0]; low <= ab + y[L-1:0]; high <= a[W-1:L] + b[W-1:L];
          y[L-1:0] <= low; y[W-1:L] <= high + low[L+1:L];
        end""",
        "W - L",
    ),
}
# Each has an addition of W bits whose result goes on to others, which are no part of it.
NEIGHBOURS = {
    "a sign that folds a shifting residual": """
        wire [W-1:0] d = y - a;
        always @(posedge clk) y <= (d ^ {W{d[W-1]}}) << 2;""",
    "a sign that inverts the next operand": """
        reg [W-1:0] d;
        always @(posedge clk) begin d <= a - b; y <= (d ^ {W{d[W-1]}}) + b; end""",
    "a sign that chooses a word, and is counted": """
        wire [W-1:0] d = a - b; reg [7:0] n;
        always @(posedge clk) begin n <= n + d[W-1]; y <= d[W-1] ? d : n; end""",
    "two additions side by side": "always @(posedge clk) y <= (a + b) ^ (y + a);",
}
PORTS = "input clk, first, input [W-1:0] a, b, output reg [W-1:0] y"
SIZES = [(30, 9), (47, 12)]


@pytest.fixture(scope="module")
def netlists(tmp_path_factory):
    """One run of Yosys for them all."""
    folder = tmp_path_factory.mktemp("datapaths")
    bodies = {name: body for name, (body, _) in SPLITS.items()} | NEIGHBOURS
    cases = [(name, size) for name in bodies for size in SIZES]
    script = []
    for n, (name, (width, low)) in enumerate(cases):
        (folder / f"{n}.v").write_text(
            f"module top #(parameter W = {width}, L = {low}) ({PORTS}); {bodies[name]} endmodule"
        )
        commands = [each.replace(ADDERS, f"{n}.json") for each in coarse_script("top", UP5K)]
        script += [f"read_verilog {n}.v", *commands, "design -reset"]
    run_yosys(folder, script)
    return {case: read_netlist(folder / f"{n}.json") for n, case in enumerate(cases)}


@pytest.mark.parametrize("size", SIZES, ids=str)
@pytest.mark.parametrize("split", SPLITS)
def test_the_pieces_of_an_addition_are_put_together(netlists, split, size):
    netlist, (width, low) = netlists[split, size], size
    assert datapath_width(netlist) == width
    assert Adders.of(netlist).widest == eval(SPLITS[split][1], {"W": width, "L": low})


@pytest.mark.parametrize("size", SIZES, ids=str)
@pytest.mark.parametrize("design", NEIGHBOURS)
def test_other_additions_are_not_joined_on(netlists, design, size):
    assert datapath_width(netlists[design, size]) == size[0]
