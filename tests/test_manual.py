"""The README and the pages on the code and the ports say what the product does."""

import re

import pytest
from amaranth.sim import Simulator
from common import ROOT

from dloco.hdl import AxiWrapper, CoreSpec, build_core
from dloco.model import Code, to_text

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text()


@pytest.mark.parametrize("name", ["code.md", "ports.md"])
def test_python_examples_print_what_their_comments_say(name, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", page(name), re.S)
    exec(compile(example, name, "exec"), {})
    promised = re.findall(r"print\(.*\)  # (.*)", example)
    assert promised
    assert capsys.readouterr().out.splitlines() == promised


def test_the_timing_diagram_is_a_simulation():
    top = AxiWrapper(build_core(CoreSpec("decoder", Code(2, 3, "I"))))
    symbols = [1, 2, 0, 3, 3, 2]
    rows = {}

    async def bench(ctx):
        for clock in range(13):
            ctx.set(top.s_axis_tvalid, bool(symbols) and clock != 1)
            ctx.set(top.s_axis_tdata, symbols[0] if symbols else 0)
            ctx.set(top.s_axis_tlast, len(symbols) == 1)
            ctx.set(top.m_axis_tready, clock not in (7, 8))
            level = {name: ctx.get(getattr(top, name)) for name in top.signature.members}
            rows.setdefault("clock", []).append(f"{clock:^4}")
            for name, value in level.items():
                text = to_text([value]) if name == "s_axis_tdata" else value
                if not name.endswith(("tdata", "tuser")):
                    cell = ("‾" if value else "_") * 4
                else:
                    cell = f"<{text:>2}>" if level[f"{name[:6]}_tvalid"] else "····"
                rows.setdefault(name, []).append(cell)
            await ctx.tick()
            if level["s_axis_tvalid"] and level["s_axis_tready"]:
                symbols.pop(0)

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    diagram = "\n".join(f"{name:15}{''.join(cells)}".rstrip() for name, cells in rows.items())
    assert diagram in page("ports.md"), "\n" + diagram


def test_the_latency_table():
    for role, arch in [(r, a) for r in ("encoder", "decoder") for a in ("serial", "pipelined")]:
        latency = build_core(CoreSpec(role, Code(), arch)).latency
        assert re.search(rf"\| {arch} {role} \|.*\| {latency} \|\n", page("ports.md")), latency


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text()):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
