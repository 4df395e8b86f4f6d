"""Synthesis for an FPGA."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .datapath import datapath_width
from .netlist import Adders, Primitives, read_netlist
from .parts import Part
from .tools import run_yosys

NETLIST = "netlist.json"
ADDERS = "adders.json"

# Yosys 0.71 lets a block RAM's undefined bits wipe out its defined ones, so define them first.
DEFINE_BLOCK_RAM = [
    "memory_libmap -lib +/ice40/brams.txt",
    "setundef -zero -params t:$__ICE40_RAM4K_",
]


@dataclass(frozen=True)
class Synthesis:
    """A design mapped to a part."""

    netlist: Path
    adders: Adders
    primitives: Primitives
    datapath_width: int = 0

    @classmethod
    def read(cls, folder: Path) -> "Synthesis":
        unmapped, mapped = read_netlist(folder / ADDERS), folder / NETLIST
        primitives = Primitives.of(read_netlist(mapped))
        return cls(mapped, Adders.of(unmapped), primitives, datapath_width(unmapped))


def synthesize(
    folder: Path, sources: Sequence[str], top: str, part: Part, then: Sequence[str] = ()
) -> Synthesis:
    """Map Verilog or RTLIL (``.il``) files in ``folder``, and ``then`` run more Yosys commands."""
    run_yosys(folder, [*map(read_command, sources), *synthesis_script(top, part), *then])
    return Synthesis.read(folder)


def read_command(file: str) -> str:
    return f"read_{'rtlil' if file.endswith('.il') else 'verilog'} {file}"


def synthesis_script(top: str, part: Part) -> list[str]:
    return [
        *coarse_script(top, part),
        *(DEFINE_BLOCK_RAM if part.family == "ice40" else []),
        _synth(top, part, "map_ram:"),
        f"write_json {NETLIST}",
    ]


def coarse_script(top: str, part: Part) -> list[str]:
    """As far as the adders are read: widths are cut to what is used, and nothing is mapped yet."""
    return [
        _synth(top, part, ":map_ram"),
        "design -push-copy",
        "maccmap -unmap",  # a sum of many terms is as many adders, less one
        "wreduce",
        f"json -o {ADDERS} {top}",
        "design -pop",
    ]


def _synth(top: str, part: Part, steps: str) -> str:
    return f"synth_{part.family} {part.synth_options} -top {top} -run {steps}"
