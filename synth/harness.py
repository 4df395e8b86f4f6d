"""Registers on every port of a core, so that its clock can be measured with two pins.

They are added to the mapped netlist. Synthesis never sees them, so it cannot simplify the core
for them, and they bring no logic that could be on the critical path. nextpnr keeps and times a
flip-flop that nothing reads.
"""

from itertools import count
from typing import Any

from .netlist import Netlist
from .parts import Part

CLOCK = "clk"

# The family's plain flip-flop: its type, its clock pin and its data pin.
FLIP_FLOPS = {"ice40": ("SB_DFF", "C", "D"), "ecp5": ("TRELLIS_FF", "CLK", "DI")}


def with_harness(core: Netlist, part: Part) -> Netlist:
    """The core with a shift register driving its inputs, and a flip-flop on each output."""
    ports = dict(core["ports"])
    clock = ports.pop(CLOCK)
    nets = [bit for net in core["netnames"].values() for bit in net["bits"] if type(bit) is int]
    fresh_nets = count(max(nets) + 1)
    pin = previous = next(fresh_nets)

    cells = dict(core["cells"])
    for name, port in ports.items():
        for position, bit in enumerate(port["bits"]):
            if type(bit) is not int:  # a constant
                continue
            if port["direction"] == "input":
                data, output, previous = previous, bit, bit
            else:
                data, output = bit, next(fresh_nets)
            cells[f"harness.{name}[{position}]"] = _flip_flop(part, clock["bits"][0], data, output)

    pins = {CLOCK: clock, "harness.pin": {"direction": "input", "bits": [pin]}}
    return {**core, "ports": pins, "cells": cells}


def _flip_flop(part: Part, clock: int, data: int, output: int) -> dict[str, Any]:
    kind, clock_pin, data_pin = FLIP_FLOPS[part.family]
    return {
        "type": kind,
        "port_directions": {clock_pin: "input", data_pin: "input", "Q": "output"},
        "connections": {clock_pin: [clock], data_pin: [data], "Q": [output]},
    }
