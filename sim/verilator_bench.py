"""The fast bench: exported Verilog in Verilator, from a random power-up state."""

import re
from random import Random

import numpy as np

from .driver import Driver, Run
from .traffic import BenchError, Traffic, compare

# A reset falls within this many strands, which are then sent again.
STRANDS_BEFORE_RESET = 8


def without_initial_values(verilog: str) -> str:
    """The same design, with no register or RAM given a value at power-up. ROMs keep theirs."""
    modules = []
    for module in re.split(r"(?m)^(?=module )", verilog):
        module = re.sub(r"(?m)^( *reg [^=;]*) = [^;]*;", r"\1;", module)
        for ram in set(re.findall(r"(?m)^ *(\S+ ?)\[.*\] <= ", module)):
            module = re.sub(rf"initial begin\n( *{re.escape(ram)}\[.*\n)+ *end\n", "\n", module)
        modules.append(module)
    return "".join(modules)


def check_in_verilator(
    driver: Driver, traffic: Traffic, *, resets: int = 0, seed: int = 0, mutant: int = 0
) -> int:
    """Send the traffic under stalls; raise :class:`BenchError` if the core does anything wrong.

    Each of the ``resets`` lasts one clock and falls while beats are moving. Returns the clocks
    that it all took.
    """
    spec, random = driver.spec, Random(seed)
    plan: list[tuple[Traffic, int]] = []
    done = 0
    for start in sorted(random.randrange(len(traffic)) for _ in range(resets)):
        doomed = traffic[start : start + STRANDS_BEFORE_RESET]
        busy_clocks = sum(max(map(len, exchange)) for exchange in doomed)
        # Stalls stretch the traffic, and its first beats need time to reach the output.
        limit = random.randint(1, 2 * busy_clocks + 2 * spec.codes[0].frame_length)
        plan += [(traffic[done:start], 0), (doomed, limit)]
        done = start
    plan = [(part, limit) for part, limit in [*plan, (traffic[done:], 0)] if part]

    runs = [
        Run(np.concatenate([sent for sent, _ in part]), sum(len(out) for _, out in part), limit)
        for part, limit in plan
    ]
    outcomes = driver.run(runs, stalls=True, seed=seed, mutant=mutant)
    for (part, _), (received, clocks, fault) in zip(plan, outcomes, strict=True):
        compare(spec, part, received, whole=False)
        if fault:
            raise BenchError(f"{spec}: {clocks} clocks after reset, {fault}")
    return sum(outcome.clocks for outcome in outcomes)
