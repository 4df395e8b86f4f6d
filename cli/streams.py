"""The files that encode, decode and simulate read and write. ``-`` is a standard stream."""

import gzip
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO, cast

from dloco.model import InputError
from dloco.pool import read_sequences, write_sequences
from dloco.pool.files.write import FORMATS
from dloco.support.files import whole_file

from .terminal import progress, say

STANDARD = "-"
FORMAT_ALIASES = {"fa": "fasta", "fna": "fasta", "fq": "fastq"}
GZIP_LEVEL = 1  # random bases gain little from harder work


def add_output_options(parser: ArgumentParser, what: str) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=f"where to write {what} (default: standard output)"
    )
    parser.add_argument("--force", action="store_true", help="overwrite the output if it exists")


def refuse_with_raw(args: Namespace, *options: str) -> None:
    for option in options:
        if getattr(args, option) is not None:
            raise InputError(f"--{option.replace('_', '-')} is for pools, so not for --raw")


@contextmanager
def open_input(name: str) -> Iterator[BinaryIO]:
    """Open a file, and put its name in front of any complaint about its content."""
    if name == STANDARD and sys.stdin is None:
        raise InputError("standard input is closed")
    if name == STANDARD and sys.stdin.isatty():
        say("reading standard input; end it with Ctrl-D")
    with nullcontext(sys.stdin.buffer) if name == STANDARD else Path(name).open("rb") as file:
        try:
            yield file
        except InputError as error:
            raise InputError(f"{_shown(name)}: {error}") from error


def sequences_in(names: Sequence[str]) -> Iterator[str]:
    for name in names:
        with open_input(name) as file:
            yield from read_sequences(file)


@contextmanager
def open_output(args: Namespace, inputs: Sequence[str]) -> Iterator[BinaryIO]:
    """Open the output so that it appears whole or not at all. Missing inputs are refused first."""
    sources = [Path(name).stat() for name in inputs if name != STANDARD]
    if args.output in (None, STANDARD):
        if sys.stdout is None:
            raise InputError("standard output is closed")
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    path = Path(args.output)

    def refuse_to_overwrite() -> None:
        if path.is_file() and any(os.path.samestat(path.stat(), source) for source in sources):
            raise InputError(f"{path} is also an input: write to another file")
        if path.is_file() and not args.force:
            raise InputError(f"{path} exists: give --force to overwrite it")

    refuse_to_overwrite()
    with whole_file(path) as file:
        yield file
        refuse_to_overwrite()  # it may have appeared in the meantime


def write_lines(file: BinaryIO, lines: Iterable[str]) -> None:
    file.writelines(f"{line}\n".encode() for line in lines)


def write_by_name(
    file: BinaryIO, output: str | None, sequences: Iterable[str], total: int, name: str, usual: str
) -> None:
    """Write sequences in the format that the output's name asks for, or else the usual one."""
    lower = (output or STANDARD).lower()
    suffix = Path(lower.removesuffix(".gz")).suffix.removeprefix(".")
    format = suffix if suffix in FORMATS else FORMAT_ALIASES.get(suffix, usual)
    with (
        _compressed(file) if lower.endswith(".gz") else nullcontext(file) as stream,
        progress("writing", total, "seq") as advance,
    ):
        write_sequences(stream, sequences, name=name, format=format, advance=advance)


def _compressed(file: BinaryIO) -> BinaryIO:
    # With no name or time in it, the same pool always makes the same file.
    return cast(BinaryIO, gzip.GzipFile("", "wb", GZIP_LEVEL, file, mtime=0))


def _shown(name: str) -> str:
    return "standard input" if name == STANDARD else name
