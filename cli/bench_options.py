"""Options that the commands which exercise the cores share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence

from dloco.hdl import Arch, CoreSpec, Role
from dloco.model import Code, InputError

from .terminal import say


def whole_number(lowest: int, highest: int) -> Callable[[str], int]:
    """An argument type."""

    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and lowest <= int(text) <= highest):
            raise ArgumentTypeError(f"{text!r} is not a whole number from {lowest} to {highest:,}")
        return int(text)

    return parse


def add_seed_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=whole_number(0, 10**9), default=0, help="the random seed (default: 0)"
    )


def specs_from(args: Namespace, codes: Sequence[Code], bus: int | None = None) -> list[CoreSpec]:
    """Both cores of ``--arch``, or without it, of each architecture that takes these options."""
    specs, reasons = [], []
    for arch in [args.arch] if args.arch else Arch:
        try:
            specs += [
                CoreSpec(role, codes, arch, args.rom, depth=args.depth, target=args.target, bus=bus)
                for role in Role
            ]
        except InputError as reason:
            reasons.append(reason)
    if not specs:
        raise reasons[-1]
    if reasons:
        say(f"{specs[0].arch} cores only: {reasons[0]}")
    return specs
