"""Measuring many designs, several at a time."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from functools import cache
from typing import NamedTuple

from ..measurement import count_gates, measure
from ..parts import UP5K, Part
from ..tools import tools_stopped
from .design import Design, Rtl
from .row import Row


class Job(NamedTuple):
    """What to find out about a design. With no ``seeds`` it is not placed and routed."""

    design: Design
    part: Part = UP5K
    seeds: int = 0
    gates: bool = True


def compare(
    jobs: Iterable[Job], workers: int | None = None, advance: Callable[[int], object] | None = None
) -> dict[Job, Row]:
    """A row for each job, in their order. ``workers`` defaults to the number of processors."""
    jobs = list(dict.fromkeys(jobs))
    generate = cache(Design.generate)
    futures: dict[Job, Future[Row]] = {}
    with ThreadPoolExecutor(workers or os.cpu_count()) as pool:
        try:
            # The longest go first, so that no processor idles while another finishes one.
            for job in sorted(jobs, key=_effort, reverse=True):
                # Amaranth stays in this thread; the others only wait for tools.
                futures[job] = pool.submit(_run, job, generate(job.design), advance)
                for future in filter(Future.done, futures.values()):
                    future.result()  # a failure need not wait for the rest to be generated
            for future in as_completed(futures.values()):
                future.result()
        except BaseException:
            with tools_stopped():
                pool.shutdown(cancel_futures=True)
            raise
    return {job: futures[job].result() for job in jobs}


def _run(job: Job, rtl: Rtl, advance: Callable[[int], object] | None) -> Row:
    measured = measure(rtl.source, job.part, job.seeds)
    gates = count_gates(rtl.source) if job.gates else None
    if advance:
        advance(1)
    return Row.of(job.design, rtl, job.part, measured, gates)


def _effort(job: Job) -> int:
    spec = job.design.spec
    size = 4 ** spec.codes[0].m // 16 if job.design.table else spec.message_bits
    return int(size * spec.symbols_per_beat * (1 + job.seeds))
