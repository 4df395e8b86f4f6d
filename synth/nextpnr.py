"""Packing, placing and routing, and reading what nextpnr reports."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from dloco.model import ToolError

from .parts import Part
from .tools import read_json, run_tool
from .yosys import NETLIST

LOG = "nextpnr.log"
REPORT = "report.json"

USAGE_LINE = re.compile(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%$", re.MULTILINE)
NO_ROOM = re.compile(r"^ERROR: (Unable to (place|find)|Failed to expand region)", re.MULTILINE)


class DoesNotFitError(ToolError):
    """The design needs more than the part has. The message says of what."""


class Usage(NamedTuple):
    used: int
    available: int


class Step(NamedTuple):
    """A net on the critical path, and the time at which it reaches the next cell."""

    net: str
    nanoseconds: float


@dataclass(frozen=True)
class Layout:
    """A design that nextpnr has packed, and perhaps placed and routed."""

    cells: Usage  # in the part's unit: iCE40 logic cells, or ECP5 LUT4s, carry cells included
    block_rams: Usage
    fmax: float | None  # MHz, of the slowest clock; None if not routed or if nothing is clocked
    critical_path: tuple[Step, ...]
    log: Path

    @classmethod
    def read(cls, folder: Path, part: Part) -> "Layout":
        """Read a finished run. One that failed for lack of room raises DoesNotFitError."""
        _check_room(folder, part)
        report = read_json(folder / REPORT)
        usage = {resource: Usage(**need) for resource, need in report["utilization"].items()}
        clocks = {clock: timing["achieved"] for clock, timing in report.get("fmax", {}).items()}
        slowest = min(clocks, key=clocks.__getitem__, default=None)
        return cls(
            cells=usage[part.cell_resource],
            block_rams=usage.get(part.ram_resource, Usage(0, 0)),
            fmax=clocks.get(slowest),
            critical_path=_critical_path(report, slowest),
            log=folder / LOG,
        )

    @property
    def shortage(self) -> str:
        """What a packed design has too much of, if anything."""
        return _shortage({"logic cells": self.cells, "block RAMs": self.block_rams})


def run_nextpnr(folder: Path, part: Part, options: Sequence[str] = ()) -> Layout:
    """Run nextpnr on the ``netlist.json`` in ``folder``, with more ``options``.

    Missing the clock is no error here: compare ``fmax`` with what is needed.
    """
    (folder / LOG).unlink(missing_ok=True)
    try:
        run_tool(part.nextpnr, nextpnr_arguments(part, options), folder, LOG)
    except ToolError:
        if (folder / LOG).exists():
            _check_room(folder, part)
        raise
    return Layout.read(folder, part)


def nextpnr_arguments(part: Part, options: Sequence[str]) -> list[str]:
    files = ["--json", NETLIST, "--log", LOG, "--report", REPORT]
    return [*part.device_options, *files, "--quiet", "--timing-allow-fail", *options]


def _check_room(folder: Path, part: Part) -> None:
    log = (folder / LOG).read_text(encoding="utf-8", errors="replace")
    if not NO_ROOM.search(log):
        return
    names = {part.cell_resource: "logic cells", part.ram_resource: "block RAMs"}
    usage = {
        names.get(resource, resource): Usage(int(used), int(available))
        for resource, used, available in USAGE_LINE.findall(log)
    }
    cause = _shortage(usage) or f"nextpnr found no legal placement (see {folder / LOG})"
    raise DoesNotFitError(f"does not fit the {part.title}: {cause}")


def _shortage(usage: dict[str, Usage]) -> str:
    over = {name: need for name, need in usage.items() if need.used > need.available}
    return ", ".join(f"{used:,} {name} of {has:,}" for name, (used, has) in over.items())


def _critical_path(report: dict[str, Any], clock: str | None) -> tuple[Step, ...]:
    steps, elapsed = [], 0.0
    for path in report.get("critical_paths", ()):
        if path["from"] == path["to"] == f"posedge {clock}":
            for segment in path["path"]:
                elapsed += segment["delay"]
                if segment["type"] == "routing":
                    steps.append(Step(segment["net"], round(elapsed, 2)))
    return tuple(steps)
