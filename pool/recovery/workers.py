"""Batches spread over threads, which share the reads. NumPy and RapidFuzz let them run at once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from dloco.support.progress import Progress, silent

from ..bases import Numbers
from .sequences import slices

Job = TypeVar("Job")
Result = TypeVar("Result")


class Workers(NamedTuple):
    """Results come in order, and no batch depends on the number of threads, so neither do they."""

    threads: int = 1
    progress: Progress = silent

    def map(self, work: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
        """Like the built-in, but a few jobs ahead."""
        if self.threads == 1:
            yield from map(work, jobs)
            return
        executor = ThreadPoolExecutor(self.threads)
        pending: deque[Future[Result]] = deque()
        try:
            for job in jobs:
                pending.append(executor.submit(work, job))
                if len(pending) > self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            executor.shutdown(cancel_futures=True)

    def batched(
        self, label: str, work: Callable[[slice], Result], sizes: Numbers, batch: int
    ) -> Iterator[Result]:
        """Work through a list of sequences, in slices whose sizes add up to about ``batch``."""
        parts: Sequence[slice] = list(slices(sizes, batch))
        with self.progress(label, len(sizes), "seq") as advance:
            for part, result in zip(parts, self.map(work, parts), strict=True):
                advance(part.stop - part.start)
                yield result
