"""Spreading jobs over the processor's cores."""

import multiprocessing
import os
import platform
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


_work: Callable[[Any], Any]  # set in each worker


def cores() -> int:
    """The processor cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def in_parallel(
    work: Callable[[Job], Result], jobs: Sequence[Job], workers: int | None = None
) -> Iterator[Iterator[Result]]:
    """Yield the jobs' results, in order. Leaving the block ends whatever is still running.

    On Linux the workers are forked, so the data in ``work`` is never copied. Windows cannot fork
    and macOS cannot safely, so there ``work`` is pickled, once for each worker.
    """
    workers = max(1, min(len(jobs), workers or cores()))
    context = multiprocessing.get_context("fork" if platform.system() == "Linux" else "spawn")
    with context.Pool(workers, _start, [work]) as pool:
        yield pool.imap(_do, jobs)


def _start(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    # Ctrl-C is the parent's to handle. When it ends a worker, unwinding ends that worker's tools.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))


def _do(job: Any) -> Any:
    return _work(job)
