"""The fast bench: exported Verilog in Verilator, from a random power-up state."""

from random import Random

import numpy as np

from ..traffic import BenchError, Traffic, compare
from ..verilator.driver import Driver, Outcome, Run

# A reset falls within this many strands, which are then sent again.
STRANDS_BEFORE_RESET = 8
WAKING_CLOCKS = 1  # after a reset, in which tready is still low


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

    outcomes = _checked(driver, plan, stalls=True, seed=seed, mutant=mutant)
    return sum(outcome.clocks for outcome in outcomes)


def check_speed(driver: Driver, traffic: Traffic, latency: int, *, mutant: int = 0) -> None:
    """Raise :class:`BenchError` if, with no stalls, the symbol side idles or the end comes late."""
    [outcome] = _checked(driver, [(traffic, 0)], stalls=False, seed=0, mutant=mutant)
    allowed = WAKING_CLOCKS + latency + sum(max(map(len, exchange)) for exchange in traffic)
    if outcome.last_beat > allowed:
        raise BenchError(f"{driver.spec}: it took {outcome.last_beat} clocks, not {allowed}")


def _checked(
    driver: Driver, plan: list[tuple[Traffic, int]], *, stalls: bool, seed: int, mutant: int
) -> list[Outcome]:
    """Run each part of the plan from a reset, up to its clock limit."""
    runs = [
        Run(np.concatenate([sent for sent, _ in part]), sum(len(out) for _, out in part), limit)
        for part, limit in plan
    ]
    outcomes = driver.run(runs, stalls=stalls, seed=seed, mutant=mutant)
    for (part, _), outcome in zip(plan, outcomes, strict=True):
        compare(driver.spec, part, outcome.received, whole=False)
        if outcome.fault:
            raise BenchError(f"{driver.spec}: {outcome.clocks} clocks after reset, {outcome.fault}")
    return outcomes
