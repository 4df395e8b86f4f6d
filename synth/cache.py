"""Keeping the output of each tool run, so that it is made once."""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from dloco.model import ToolError
from dloco.support.files import build_dir

from .tools import tool_version


def cached_run(
    tool: str, settings: Sequence[str], inputs: Mapping[str, str], run: Callable[[Path], object]
) -> Path:
    """The folder in which ``run`` has worked on the files ``inputs``, now or on an earlier call.

    ``settings`` must hold all else that the result depends on, but for the tool's version.
    """
    key = json.dumps([tool_version(tool), settings, inputs]).encode()
    cache = build_dir("synth-cache")
    folder = cache / f"{tool}-{hashlib.sha256(key).hexdigest()[:20]}"
    if folder.is_dir():
        return folder

    # A folder gets its name only when it is complete, so two processes may race for it.
    work = Path(tempfile.mkdtemp(prefix=f"unfinished-{tool}-", dir=cache))
    failed = False
    try:
        for name, text in inputs.items():
            (work / name).write_text(text, encoding="utf-8")
        run(work)
        for name in inputs:
            (work / name).unlink()
        _publish(work, folder)
    except ToolError:
        failed = True  # the message points to a log in the folder
        raise
    finally:
        if not failed:
            shutil.rmtree(work, ignore_errors=True)
    return folder


def _publish(work: Path, folder: Path) -> None:
    try:
        work.rename(folder)
    except OSError:
        if not folder.is_dir():
            raise
