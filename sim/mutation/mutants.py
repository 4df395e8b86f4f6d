"""Single faults put into a core's netlist, to find out whether the benches see them."""

import re
from collections.abc import Callable
from enum import StrEnum
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from dloco import hdl
from dloco.hdl import CoreSpec
from dloco.hdl.export.asic import without_initial_values
from dloco.hdl.export.names import top_name
from dloco.model import BatchEngine, InputError
from dloco.support.files import build_dir
from dloco.support.parallel import in_parallel
from dloco.synth import run_yosys

from ..benches.verilator import check_in_verilator, check_speed
from ..hdl_files import exported
from ..traffic import BenchError, random_traffic
from ..verilator.driver import Driver
from .equivalence import MUTANT_BITS, is_equivalent, write_circuits

SHORT_FRAMES = 200
LONG_FRAMES = 100_000
POWER_UPS = 20
RESETS = 25  # after each power-up

# A fault here would gate a clock, or make a kind of memory port that Yosys does not have.
CLOCKING = re.compile(r"-port (\w*CLK|RD_EN|RD_[AS]RST) ")


class Verdict(StrEnum):
    CAUGHT_EARLY = "caught by the short run"
    CAUGHT_LATE = "caught by the long run"
    EQUIVALENT = "proved equivalent"
    MISSED = "missed"
    UNDECIDED = "undecided"


VERDICT_FOR_ANSWER = {True: Verdict.EQUIVALENT, False: Verdict.MISSED, None: Verdict.UNDECIDED}


class Mutant(NamedTuple):
    fault: str  # the arguments of Yosys's `mutate`
    verdict: Verdict


def mutate(
    spec: CoreSpec, count: int, *, seed: int = 0, advance: Callable[[int], object] = lambda n: None
) -> list[Mutant]:
    """Put ``count`` faults into a core, one at a time, and judge each."""
    with TemporaryDirectory(prefix="work-", dir=build_dir("mutate")) as name:
        folder = Path(name)
        faults = _insert_faults(spec, folder, count, seed)
        bench = _Bench(spec, (folder / "mutants.v").read_text(), seed)
        # The core itself must pass, or a mutant's failure would mean nothing.
        bench.run_short(0)
        bench.run_long(0)

        verdicts = {}
        numbers = range(1, count + 1)
        with in_parallel(bench.judge, numbers) as results:
            for number, verdict in zip(numbers, results, strict=True):
                if verdict:
                    verdicts[number] = verdict
                    advance(1)

        survivors = [number for number in numbers if number not in verdicts]
        write_circuits(spec, folder, "mutants.il", survivors)
        with in_parallel(partial(is_equivalent, folder), survivors) as answers:
            for number, same in zip(survivors, answers, strict=True):
                verdicts[number] = VERDICT_FOR_ANSWER[same]
                advance(1)
    return [Mutant(fault, verdicts[number]) for number, fault in zip(numbers, faults, strict=True)]


def _insert_faults(spec: CoreSpec, folder: Path, count: int, seed: int) -> list[str]:
    """Write one netlist with every fault in it. Its ``mutant`` port turns one on; 0 is none."""
    (folder / "core.v").write_text(without_initial_values(exported(spec)))
    commands = [
        "read_verilog core.v",
        f"prep -flatten -top {top_name(spec)}",
        "opt -full -purge",
        "write_rtlil core.il",
        f"mutate -list {2 * count + 16} -seed {seed + 1} -o faults.ys",
    ]
    run_yosys(folder, commands, "list")
    lines = (folder / "faults.ys").read_text().splitlines()
    faults = [
        re.sub(r"^mutate | -src \S+", "", line) for line in lines if not CLOCKING.search(line)
    ][:count]
    if len(faults) < count:
        raise InputError(f"Yosys finds only {len(faults)} faults for the {spec}")
    commands = [
        "read_rtlil core.il",
        *(f"mutate -ctrl mutant {MUTANT_BITS} {n} {fault}" for n, fault in enumerate(faults, 1)),
        "opt_clean -purge",
        "write_rtlil mutants.il",
        "write_verilog -noattr mutants.v",
    ]
    run_yosys(folder, commands, "insert")
    return faults


class _Bench:
    def __init__(self, spec: CoreSpec, verilog: str, seed: int) -> None:
        self.driver, self.seed = Driver(spec, verilog), seed
        self.latency = hdl.build_core(spec).latency
        self.short = random_traffic(spec, SHORT_FRAMES, seed, BatchEngine)
        self.long = random_traffic(spec, LONG_FRAMES, seed, BatchEngine)

    def run_short(self, mutant: int) -> None:
        check_in_verilator(self.driver, self.short, resets=4, seed=self.seed, mutant=mutant)
        check_speed(self.driver, self.short, self.latency, mutant=mutant)

    def run_long(self, mutant: int) -> None:
        for power_up in range(1, POWER_UPS + 1):
            part = self.long[power_up - 1 :: POWER_UPS]
            seed = self.seed + power_up
            check_in_verilator(self.driver, part, resets=RESETS, seed=seed, mutant=mutant)

    def judge(self, mutant: int) -> Verdict | None:
        runs = {Verdict.CAUGHT_EARLY: self.run_short, Verdict.CAUGHT_LATE: self.run_long}
        for verdict, run in runs.items():
            try:
                run(mutant)
            except BenchError:
                return verdict
        return None
