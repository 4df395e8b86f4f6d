"""Running compilers and simulators."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from subprocess import PIPE, Popen

from .errors import ToolError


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
