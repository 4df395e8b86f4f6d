"""The area and the clock of one module. Every tool run here is cached."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from dloco.model import ToolError

from .harness import with_harness
from .netlist import Adders, Netlist, Primitives, read_netlist
from .nextpnr import DoesNotFitError, Layout, nextpnr_arguments, run_nextpnr
from .parts import Part
from .tools import cached_run, read_json, run_yosys
from .yosys import NETLIST, Synthesis, read_command, synthesis_script

NAND2_TRANSISTORS = 4
OPENING_COMMENT = re.compile(r"\A(?://.*\n|\n)+")


class Source(NamedTuple):
    """A self-contained design: Verilog, or RTLIL if ``file`` ends in ``.il``."""

    text: str
    top: str
    file: str = "core.v"


@dataclass(frozen=True)
class Measurement:
    """A module on a part. The counts are of the module alone."""

    adders: Adders
    primitives: Primitives
    cells: int
    block_rams: int
    misfit: str  # why it does not fit; empty if it does
    layouts: tuple[Layout, ...]  # routed inside the harness, with seeds 1, 2, ...
    datapath_width: int = 0  # bits of the widest addition, with its pieces put together

    @property
    def median(self) -> Layout | None:
        """The layout with the median Fmax; of an even number, the slower of the middle two."""
        ranked = sorted(self.layouts, key=lambda layout: layout.fmax or 0)
        return ranked[(len(ranked) - 1) // 2] if ranked else None


def measure(source: Source, part: Part, seeds: int = 0) -> Measurement:
    """Map and pack a module whose clock is ``clk``; then place and route it ``seeds`` times."""
    synthesis = Synthesis.read(cached_yosys(source, synthesis_script(source.top, part)))
    core = read_netlist(synthesis.netlist)
    packed = _nextpnr(core, part, ["--pack-only"])
    misfit = f"does not fit the {part.title}: {packed.shortage}" if packed.shortage else ""
    layouts: tuple[Layout, ...] = ()
    if seeds and not misfit:
        harnessed = with_harness(core, part)
        try:
            layouts = tuple(
                _nextpnr(harnessed, part, ["--seed", str(seed)]) for seed in range(1, seeds + 1)
            )
        except DoesNotFitError as error:
            misfit = f"with its harness, {error}"
    return Measurement(
        adders=synthesis.adders,
        primitives=synthesis.primitives,
        cells=packed.cells.used,
        block_rams=packed.block_rams.used,
        misfit=misfit,
        layouts=layouts,
        datapath_width=synthesis.datapath_width,
    )


def count_gates(source: Source) -> int:
    """The module's NAND2 equivalents, with its flip-flops, and its ROMs built of gates."""
    script = [
        *lowering_script(source.top),
        "dfflegalize -cell $_DFF_P_ 01",  # the only flip-flop that Yosys has a cost for
        "abc -g cmos2",
        "opt_clean",
        "tee -q -o gates.json stat -json -tech cmos",
    ]
    report = read_json(cached_yosys(source, script) / "gates.json")["design"]
    transistors = str(report["estimated_num_transistors"])
    if not transistors.isdecimal():  # Yosys adds a plus sign when it has left something out
        kinds = ", ".join(report["num_cells_by_type"])
        raise ToolError(f"yosys has no gate count for some of these cells: {kinds}")
    return round(int(transistors) / NAND2_TRANSISTORS)


def lowering_script(top: str) -> list[str]:
    """From a design to one module of single-bit gates and flip-flops, memories included."""
    return [f"synth -flatten -noabc -top {top}", "delete t:$scopeinfo"]


def cached_yosys(
    source: Source, commands: list[str], files: Mapping[str, str] | None = None
) -> Path:
    """The folder in which Yosys has run ``commands`` on a design, with more ``files`` at hand."""
    script = [read_command(source.file), *commands]

    def run(work: Path) -> None:
        run_yosys(work, script)
        for output in work.glob("*.json"):
            read_json(output)  # a damaged one must not be cached

    # Yosys names cells after their lines, so even a longer comment could change the result.
    text = OPENING_COMMENT.sub("", source.text)
    return cached_run("yosys", script, {source.file: text, **(files or {})}, run)


def _nextpnr(netlist: Netlist, part: Part, options: list[str]) -> Layout:
    def run(work: Path) -> None:
        # Not fitting is a result to keep: reading the folder raises it again.
        with suppress(DoesNotFitError):
            run_nextpnr(work, part, options)

    inputs = {NETLIST: json.dumps({"modules": {"top": netlist}})}
    folder = cached_run(part.nextpnr, nextpnr_arguments(part, options), inputs, run)
    return Layout.read(folder, part)
