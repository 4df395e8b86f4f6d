"""``dloco mutate``."""

from argparse import ArgumentParser, Namespace
from collections import Counter

from dloco.sim import BenchError
from dloco.sim.mutation.mutants import Verdict, mutate
from dloco.sim.verilator.build import require_verilator
from dloco.support.files import build_dir, write_whole
from dloco.synth import prepare_tools

from ..bench_options import add_seed_option, specs_from, whole_number
from ..options import add_code_options, add_core_options, code_from
from ..terminal import progress, say, table

TARGET_PERCENT = 98


def configure(parser: ArgumentParser) -> None:
    add_code_options(parser)
    add_core_options(parser, default_arch=None)
    parser.add_argument(
        "--faults", type=whole_number(1, 2000), default=60, help="for each core (default: 60)"
    )
    add_seed_option(parser)


def run(args: Namespace) -> int:
    specs = specs_from(args, [code_from(args)])
    require_verilator()
    prepare_tools(["yosys"], say)
    listing = build_dir("mutate") / "mutants.tsv"

    tallies: dict[str, Counter[Verdict]] = {}
    lines = ["core\tverdict\tfault\n"]
    for spec in specs:
        say(f"mutating the {spec}")
        core = f"{spec.arch} {spec.role}"
        with progress(core, args.faults, "fault") as advance:
            mutants = mutate(spec, args.faults, seed=args.seed, advance=advance)
        tallies[core] = Counter(mutant.verdict for mutant in mutants)
        lines += [f"{core}\t{verdict}\t{fault}\n" for fault, verdict in mutants]
    write_whole(listing, "".join(lines))

    total = tallies["all"] = sum(tallies.values(), Counter[Verdict]())
    rows = [[core, tally.total(), *(tally[v] for v in Verdict)] for core, tally in tallies.items()]
    print(table([["core", "faults", *Verdict], *rows]))
    # An undecided survivor counts against the benches.
    caught = total[Verdict.CAUGHT_EARLY] + total[Verdict.CAUGHT_LATE]
    harmful = total.total() - total[Verdict.EQUIVALENT]
    share = f" ({caught / harmful:.1%})" if harmful else ""
    summary = f"caught {caught} of the {harmful} faults that may change behaviour{share}"
    if 100 * caught < TARGET_PERCENT * harmful:
        raise BenchError(f"{summary}, which is under {TARGET_PERCENT}%; see {listing}")
    print(f"PASS: {summary}; see {listing}")
    return 0
