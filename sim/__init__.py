"""Benches for the cores, and an engine that runs the simulated hardware."""

from .benches.amaranth import Timing, check_in_amaranth
from .benches.cocotb import check_in_cocotb
from .benches.plain_verilog import testbench
from .engine import RtlEngine
from .traffic import BenchError, given_traffic, random_traffic

__all__ = [
    "BenchError",
    "RtlEngine",
    "Timing",
    "check_in_amaranth",
    "check_in_cocotb",
    "given_traffic",
    "random_traffic",
    "testbench",
]
