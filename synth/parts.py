"""The FPGAs that the tools are run for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Part:
    """One FPGA, and how Yosys and nextpnr are told about it."""

    name: str
    title: str
    family: str  # as in synth_FAMILY and nextpnr-FAMILY
    synth_options: str
    device_options: tuple[str, ...]
    cell: str  # what the part's logic is counted in
    cell_resource: str  # nextpnr's name for it
    ram_resource: str

    @property
    def nextpnr(self) -> str:
        return f"nextpnr-{self.family}"


UP5K = Part(
    name="up5k",
    title="iCE40 UP5K",
    family="ice40",
    synth_options="-device u",
    device_options=("--up5k", "--package", "sg48"),
    cell="LC",
    cell_resource="ICESTORM_LC",
    ram_resource="ICESTORM_RAM",
)

ECP5 = Part(
    name="ecp5",
    title="ECP5-85F, speed 6",
    family="ecp5",
    synth_options="-nowidelut",
    device_options=("--85k", "--package", "CABGA381", "--speed", "6"),
    cell="LUT",
    cell_resource="TRELLIS_COMB",
    ram_resource="DP16KD",
)

PARTS = {part.name: part for part in (UP5K, ECP5)}
