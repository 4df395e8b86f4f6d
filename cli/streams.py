"""The files that encode, decode and simulate read and write. ``-`` is a standard stream."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from dloco.model import DamageError, InputError
from dloco.pool.files import Delivery, write_sequences
from dloco.pool.files.output import OutputName
from dloco.support.files import whole_file

from .terminal import progress, say

STANDARD = "-"
STANDARD_INPUT = "standard input"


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
    with nullcontext(_standard_input()) if name == STANDARD else Path(name).open("rb") as file:
        try:
            yield file
        except InputError as error:
            raise InputError(f"{STANDARD_INPUT if name == STANDARD else name}: {error}") from error


@contextmanager
def reads_in(names: Sequence[str], *, strict: bool = False) -> Iterator[Delivery]:
    """The reads in files, folders and archives. Afterwards, say what was amiss in them."""
    inputs = [(STANDARD_INPUT, _standard_input()) if name == STANDARD else name for name in names]
    delivery = Delivery(inputs, strict=strict)
    try:
        yield delivery
    except DamageError as error:
        error.args = ("\n".join([str(error), *delivery.likely_causes()]),)
        raise
    finally:
        for note in delivery.notes():
            say(note)


def sequences_in(names: Sequence[str]) -> Iterator[str]:
    """Sequences that must all be there, as no hash will vouch for them."""
    with reads_in(names, strict=True) as delivery:
        for reads in delivery:
            yield from reads.bases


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


def write_lines(file: BinaryIO, lines: Iterable[str], output: str | None = None) -> None:
    """Write lines, compressed if the output's name asks for that."""
    name = OutputName.parse(output or STANDARD)
    if name.format == "xlsx":
        raise InputError(f"cannot write {output}: --raw writes lines of text, so name it .txt")
    with name.packed(file, "txt") as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)


def write_by_name(
    file: BinaryIO, output: str | None, sequences: Iterable[str], total: int, name: str, usual: str
) -> None:
    """Write sequences in the format that the output's name asks for, or else the usual one."""
    asked = OutputName.parse(output or STANDARD)
    with asked.packed(file, usual) as stream, progress("writing", total, "seq") as advance:
        write_sequences(stream, sequences, name=name, format=asked.format or usual, advance=advance)


def _standard_input() -> BinaryIO:
    if sys.stdin is None:
        raise InputError("standard input is closed")
    if sys.stdin.isatty():
        say("reading standard input; end it with Ctrl-D")
    return sys.stdin.buffer
