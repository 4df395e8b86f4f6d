"""Running compilers and simulators, and keeping what they build."""

import fcntl
import hashlib
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from subprocess import PIPE, Popen

from .errors import ToolError
from .files import build_dir


def run_program(
    command: Sequence[str | Path],
    folder: Path | None = None,
    *,
    stdin: bytes = b"",
    env: Mapping[str, str] | None = None,
    check: bool = True,
) -> bytes:
    """A program's standard output. If it is missing or fails, :class:`ToolError` says why."""
    name = Path(command[0]).name
    try:
        process = Popen(command, cwd=folder, env=env, stdin=PIPE, stdout=PIPE, stderr=PIPE)
    except FileNotFoundError as error:
        raise ToolError(f"this needs {name}, which is not on the PATH") from error
    with process:
        try:
            output, errors = process.communicate(stdin)
        except BaseException:
            process.terminate()  # not kill: it may have programs of its own to end
            raise
    if check and process.returncode:
        lines = (errors or output).decode(errors="replace").splitlines()
        causes = [line for line in lines if "error" in line.lower()] or lines[-1:]
        raise ToolError(f"{name} failed: {causes[0] if causes else f'status {process.returncode}'}")
    return output


def cached(kind: str, recipe: object, make: Callable[[Path], Path]) -> Path:
    """The file that ``make`` gives in an empty folder. It is made once for each ``recipe``."""
    path = build_dir("cache", kind) / hashlib.sha256(repr(recipe).encode()).hexdigest()[:20]
    if path.exists():
        return path
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            scratch = path.with_suffix(".work")
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.mkdir()
            try:
                make(scratch).replace(path)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
    return path
