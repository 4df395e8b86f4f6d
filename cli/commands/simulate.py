"""``dloco simulate``: noisy reads from a pool."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable

from dloco.model import InputError
from dloco.pool import Noise, SimulatedReads
from dloco.pool.noise import PRESETS, Preset

from .. import streams
from ..terminal import say

EVEN = Preset(Noise(), unevenness=0, dropout=0)
ERRORS = {
    "substitution": ("P", "chance that a base is changed"),
    "deletion": ("P", "chance that a base is lost"),
    "insertion": ("P", "chance of an extra base before a base"),
    "deletion_run": ("BASES", "mean length of a run of lost bases"),
    "reverse": ("P", "share of reads that are reverse-complemented"),
}
SPREAD = {
    "unevenness": ("CV", "coefficient of variation of the oligos' abundance"),
    "dropout": ("P", "share of oligos that are lost before sequencing"),
}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "pools", nargs="+", metavar="POOL", help="oligos, in any form that decode reads"
    )
    streams.add_output_options(
        parser, "the reads: FASTQ, or by its name .fasta, .txt, .gz and more"
    )
    parser.add_argument(
        "--coverage", type=float, default=6, help="mean reads per oligo (default: 6)"
    )
    parser.add_argument("--seed", type=int, default=0, help="fixes the reads (default: 0)")
    parser.add_argument(
        "--preset",
        choices=PRESETS,
        help="the errors and uneven coverage of a real run; the options below adjust it",
    )
    for options, defaults in (ERRORS, EVEN.noise), (SPREAD, EVEN):
        for name, (unit, meaning) in options.items():
            parser.add_argument(
                f"--{name.replace('_', '-')}",
                type=float,
                metavar=unit,
                help=f"{meaning} (default: the preset's, or {getattr(defaults, name):g})",
            )


def run(args: Namespace) -> int:
    preset = PRESETS.get(args.preset, EVEN)
    noise = Noise(**_chosen(args, ERRORS, preset.noise))
    with streams.open_output(args, args.pools) as output:
        oligos = list(streams.sequences_in(args.pools))
        if not oligos:
            raise InputError("the pool holds no oligos")
        spread = _chosen(args, SPREAD, preset)
        reads = SimulatedReads(oligos, args.coverage, noise, args.seed, **spread)
        streams.write_by_name(output, args.output, reads, len(reads), "read", "fastq")
    say(f"{len(reads):,} reads of {len(oligos):,} oligos")
    return 0


def _chosen(args: Namespace, names: Iterable[str], defaults: object) -> dict[str, float]:
    return {
        name: getattr(defaults if getattr(args, name) is None else args, name) for name in names
    }
