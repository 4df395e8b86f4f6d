"""How long work reports its progress."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

Advance = Callable[[int], object]
Progress = Callable[[str, int | None, str], AbstractContextManager[Advance]]
"""Opens a stage, given its label, total and unit. The stage yields a function that advances it."""


def silent(label: str, total: int | None, unit: str) -> AbstractContextManager[Advance]:
    return nullcontext(lambda done: None)
