"""``dloco simulate``: noisy reads from a pool."""

from argparse import ArgumentParser, Namespace

from dloco.model import InputError
from dloco.pool import Noise, SimulatedReads

from .. import streams
from ..terminal import say

RATES = {
    "substitution": "chance that a base is changed",
    "deletion": "chance that a base is lost",
    "insertion": "chance of an extra base before a base",
    "reverse": "share of reads that are reverse-complemented",
}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "pools", nargs="+", metavar="POOL", help="oligos, in any form that decode reads"
    )
    streams.add_output_options(parser, "the reads: FASTQ, or by its name .fasta, .txt or .gz")
    parser.add_argument(
        "--coverage", type=float, default=6, help="mean reads of each oligo (default: 6)"
    )
    parser.add_argument("--seed", type=int, default=0, help="fixes the reads (default: 0)")
    for rate, meaning in RATES.items():
        parser.add_argument(
            f"--{rate}",
            type=float,
            default=getattr(Noise(), rate),
            metavar="P",
            help=f"{meaning} (default: %(default)g)",
        )


def run(args: Namespace) -> int:
    noise = Noise(**{rate: getattr(args, rate) for rate in RATES})
    with streams.open_output(args, args.pools) as output:
        oligos = list(streams.sequences_in(args.pools))
        if not oligos:
            raise InputError("the pool holds no oligos")
        reads = SimulatedReads(oligos, args.coverage, noise, args.seed)
        streams.write_by_name(output, args.output, reads, len(reads), "read", "fastq")
    say(f"{len(reads):,} reads of {len(oligos):,} oligos")
    return 0
