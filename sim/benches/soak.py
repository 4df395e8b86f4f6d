"""Millions of frames through a core's Verilog, against the batch model."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from dloco.hdl import CoreSpec, Role
from dloco.hdl.export.asic import without_initial_values
from dloco.model import BatchEngine, Flag
from dloco.model.strand import CORRECTED
from dloco.support.parallel import in_parallel

from ..beats import FLAGS
from ..hdl_files import exported
from ..traffic import BenchError, count_frames, random_traffic
from ..verilator.driver import Driver
from .verilator import check_in_verilator

# Each round powers the core up anew, and is small enough to hold in memory.
SYMBOLS_PER_ROUND = 6_000_000
FRAMES_PER_RESET = 500


def soak(
    spec: CoreSpec,
    frames: int,
    *,
    seed: int = 0,
    advance: Callable[[int], object] = lambda frames: None,
    verilog: str | None = None,
) -> Counter[str]:
    """Run at least this many frames, or raise :class:`BenchError`. Returns a tally of what ran."""
    driver = Driver(spec, without_initial_values(verilog or exported(spec)))
    most = SYMBOLS_PER_ROUND // max(code.frame_length for code in spec.codes)
    rounds = [(seed + n, min(most, frames - n * most)) for n in range(-(-frames // most))]
    total = Counter[str]()
    with in_parallel(partial(_round, driver), rounds) as tallies:
        for (_, asked), tally in zip(rounds, tallies, strict=True):
            total.update(tally)
            advance(asked)
    return total


def _round(driver: Driver, job: tuple[int, int]) -> dict[str, int]:
    spec, (seed, frames) = driver.spec, job
    traffic = random_traffic(spec, frames, seed, BatchEngine)
    resets = -(-frames // FRAMES_PER_RESET)
    try:
        clocks = check_in_verilator(driver, traffic, resets=resets, seed=seed)
    except BenchError as error:
        raise BenchError(f"{error} (repeat with --seed {seed} --frames {frames})") from None
    flags = np.concatenate([expected[:, FLAGS] for _, expected in traffic])
    lengths = [len(sent if spec.role is Role.ENCODER else expected) for sent, expected in traffic]
    corrected = {"corrected frames": int(np.count_nonzero(flags & CORRECTED))}
    return {
        "frames": count_frames(spec, traffic),
        "strands": len(traffic),
        "longest strands": lengths.count(max(code.max_frames for code in spec.codes)),
        "cut strands": int(np.count_nonzero(flags & Flag.CUT)),
        "flagged frames": int(np.count_nonzero(flags & Flag.ANY)),
        **(corrected if any(code.corrects for code in spec.codes) else {}),
        "resets": resets,
        "clocks": clocks,
    }
