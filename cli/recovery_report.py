"""What ``decode`` says at the end: the margin that was left, and the errors in the reads."""

import json
from argparse import Namespace, _ArgumentGroup
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from dloco.model import DamageError, InputError
from dloco.pool.decode import IncompletePoolError, Recovery

from .streams import STANDARD
from .terminal import say

OPTIONS = "jobs", "thorough", "json"


def add_recovery_options(group: _ArgumentGroup) -> None:
    group.add_argument("-j", "--jobs", type=int, help="cores to use (default: all)")
    for name, meaning in (
        ("--thorough", "go on looking for strands when there are enough, to learn the full margin"),
        ("--json", "print the margin and the error rates as JSON; needs -o"),
    ):
        group.add_argument(name, action="store_true", default=None, help=meaning)


@contextmanager
def reporting_failure(args: Namespace) -> Iterator[None]:
    """With ``--json``, a script gets its answer even if the file is lost."""
    if args.json and args.output in (None, STANDARD):
        raise InputError("--json takes standard output, so name the file to write with -o")
    try:
        yield
    except DamageError as error:
        partial = error.partial if isinstance(error, IncompletePoolError) else None
        if partial and partial.errors:
            say(_errors(partial))
        if args.json:
            figures = _figures(partial) if partial else {}
            print(json.dumps({"recovered": False, **figures, "message": str(error)}, indent=2))
        raise


def report(args: Namespace, result: Recovery) -> None:
    say(
        f"pool {result.name}: {len(result.data):,} bytes match their hash; {result.reads:,} reads "
        f"gave {result.found:,} of {result.written:,} strands, and {result.needed:,} are needed"
    )
    if result.others:
        say(f"the reads also hold strands of pool {', '.join(result.others)}")
    margin = f"{result.spare:,} spare strands, {result.spare / result.written:.1%} of the pool"
    if not result.exhausted:
        margin = f"at least {margin}; stopped after {result.step}, and --thorough counts on"
    say(f"margin: {margin}")
    say(_errors(result))
    if args.json:
        figures = {"recovered": True, "bytes": len(result.data), **_figures(result)}
        print(json.dumps(figures, indent=2))


def _errors(result: Recovery) -> str:
    if result.errors is None:
        return "errors per base: not measured, as too few reads are of this pool"
    rates = (f"{rate:.2%} {kind}s" for kind, rate in asdict(result.errors).items())
    return f"errors per base: {', '.join(rates)}"


def _figures(result: Recovery) -> dict[str, object]:
    return {
        "pool": result.name,
        "reads": result.reads,
        "strands": {key: getattr(result, key) for key in ("found", "needed", "written", "spare")},
        "step": result.step,
        "exhausted": result.exhausted,
        "errors": result.errors and asdict(result.errors),
        "other_pools": result.others,
    }
