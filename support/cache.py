"""The build cache: what compilers and synthesis tools make is made once."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from .errors import ToolError
from .locks import locked


def cached(
    shelf: Path, recipe: object, make: Callable[[Path], object], *, take_turns: bool = False
) -> Path:
    """The folder in ``shelf`` that ``make`` filled for this ``recipe``, now or on an earlier call.

    The recipe's ``repr`` must hold all that the result depends on. With ``take_turns``, a process
    waits for another that is making the same thing, rather than racing it.
    """
    folder = shelf / hashlib.sha256(repr(recipe).encode()).hexdigest()[:20]
    if not folder.is_dir():
        with locked(folder.with_suffix(".lock")) if take_turns else nullcontext():
            if not folder.is_dir():
                _fill(folder, make)
    return folder


def _fill(folder: Path, make: Callable[[Path], object]) -> None:
    """A folder gets its name only when it is complete."""
    work = Path(tempfile.mkdtemp(prefix="unfinished-", dir=folder.parent))
    has_log = False
    try:
        make(work)
        try:
            work.rename(folder)
        except OSError:
            if not folder.is_dir():  # if it is, another process won the race
                raise
    except ToolError:
        has_log = any(work.iterdir())  # the message points to it
        raise
    finally:
        if not has_log:
            shutil.rmtree(work, ignore_errors=True)
