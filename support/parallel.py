"""Spreading jobs over the processor's cores."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


_work: Callable[[Any], Any]  # set in each worker


@contextmanager
def in_parallel(work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Iterator[Result]]:
    """Yield the jobs' results, in order. Leaving the block ends whatever is still running.

    Workers are forked, so ``work`` may hold as much data as it likes: it is never copied.
    """
    workers = max(1, min(len(jobs), os.cpu_count() or 1))
    with multiprocessing.get_context("fork").Pool(workers, _start, [work]) as pool:
        yield pool.imap(_do, jobs)


def _start(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    # Ctrl-C is the parent's to handle. When it ends a worker, unwinding ends that worker's tools.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))


def _do(job: Any) -> Any:
    return _work(job)
