"""Measuring many designs, several at a time."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import cache
from typing import NamedTuple, ParamSpec, TypeVar

from dloco.model import ToolError
from dloco.support.parallel import cores
from dloco.support.progress import Advance

from ..library import Library
from ..measurement import count_gates, measure
from ..parts import UP5K, Part
from ..tools import tools_stopped
from .design import Design, Rtl
from .row import Row

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Job(NamedTuple):
    """What to find out about a design. With no ``seeds`` it is not placed and routed."""

    design: Design
    part: Part = UP5K
    seeds: int = 0
    gates: bool = True


def compare(
    jobs: Iterable[Job],
    workers: int | None = None,
    advance: Advance | None = None,
    library: Library | None = None,
) -> dict[Job, Row]:
    """A row for each job, in their order. ``workers`` defaults to the number of processors.

    With a ``library``, each design is mapped to that as well. Where a tool fails, the row says so.
    """
    jobs = list(dict.fromkeys(jobs))
    generate = cache(Design.generate)
    futures: dict[Job, Future[Row]] = {}
    with ThreadPoolExecutor(workers or cores()) as pool:
        try:
            # The longest go first, so that no processor idles while another finishes one.
            for job in sorted(jobs, key=_effort, reverse=True):
                # Amaranth stays in this thread; the others only wait for tools.
                failures = _Failures()
                rtl = failures.attempt(generate, job.design)
                futures[job] = pool.submit(_run, job, rtl, library, failures, advance)
                for future in filter(Future.done, futures.values()):
                    future.result()  # an interruption need not wait for the rest to be generated
            for future in as_completed(futures.values()):
                future.result()
        except BaseException:
            with tools_stopped():
                pool.shutdown(cancel_futures=True)
            raise
    return {job: futures[job].result() for job in jobs}


class _Failures(list[str]):
    """What went wrong with one design."""

    def attempt(
        self, step: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result | None:
        try:
            return step(*args, **kwargs)
        except ToolError as error:
            self.append(str(error))
            return None


def _run(
    job: Job, rtl: Rtl | None, library: Library | None, failures: _Failures, advance: Advance | None
) -> Row:
    """Each figure that can be had, whatever becomes of the others."""
    row = Row.unmeasured(job.design, job.part)
    if rtl:
        gates = failures.attempt(count_gates, rtl.source) if job.gates else None
        row = replace(row, gates=gates, latency=rtl.latency, rom_bits=rtl.rom_bits)
        if measured := failures.attempt(measure, rtl.source, job.part):
            if job.seeds:
                measured = failures.attempt(measure, rtl.source, job.part, job.seeds) or measured
            row = Row.of(job.design, rtl, job.part, measured, gates)
        if library and (area := failures.attempt(library.area, rtl.source)):
            row = row.in_library(library.name, area)
    if advance:
        advance(1)
    return replace(row.noting("; ".join(failures)), failed=bool(failures))


def _effort(job: Job) -> int:
    spec = job.design.spec
    size = 4 ** spec.codes[0].m // 16 if job.design.table else spec.message_bits
    return int(size * spec.symbols_per_beat * (1 + job.seeds))
