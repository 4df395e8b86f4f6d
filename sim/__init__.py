"""Benches for the cores, and an engine that runs the simulated hardware."""

from .amaranth_bench import Timing, check_in_amaranth
from .cocotb_bench import check_in_cocotb
from .engine import RtlEngine
from .traffic import BenchError, given_traffic, random_traffic
from .vectors import testbench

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
