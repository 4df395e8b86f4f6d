"""Benches for the cores, and an engine that runs the simulated hardware."""

from .amaranth_bench import Timing, check_in_amaranth
from .traffic import BenchError, given_traffic, random_traffic

__all__ = ["BenchError", "Timing", "check_in_amaranth", "given_traffic", "random_traffic"]
