"""The files in a folder and its subfolders."""

import os
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

from ..names import is_bystander, is_hidden
from ..report import Report

OWN_OUTPUT = ".dloco-*.part"  # while it is being written


def files_in(folder: Path, report: Report) -> Iterator[Path]:
    """The files that may hold reads, in order of name. Links are followed, to each place once."""
    seen: set[str] = set()
    paths = [folder]
    while paths:
        path = paths.pop()
        own, inner = Report(report.log, str(path)), path.relative_to(folder).as_posix()
        if path != folder and is_hidden(inner):
            own.pass_over()
        elif (place := os.path.realpath(path)) not in seen:
            seen.add(place)
            try:
                if path.is_dir():
                    paths += sorted(_entries(path, report), reverse=True)
                # A pipe would wait for ever. A broken link is left to fail when it is opened.
                elif is_bystander(inner) or (path.exists() and not path.is_file()):
                    seen.remove(place)
                    own.pass_over()
                else:
                    yield path
            except OSError as error:
                own.bad_packing(error.strerror or str(error))


def _entries(folder: Path, report: Report) -> Iterator[Path]:
    with os.scandir(folder) as entries:
        for entry in entries:
            report.count_file()
            if not fnmatch(entry.name, OWN_OUTPUT):
                yield Path(entry)
