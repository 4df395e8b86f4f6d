"""Which pool the reads hold, or the likely reason why they seem to hold none."""

from collections.abc import Sequence
from statistics import median

import numpy as np

from dloco.model import BatchEngine, DamageError, DlocoError, InputError

from ..bases import spans
from ..format.header import VERSION, Header
from ..format.layout import MIN_BITS, Layout
from .collect import Collector
from .consensus.cluster import Cluster
from .found_strands import FoundStrands
from .sequences import Joined, lengths_of, slices
from .whole_strands import frames_fit, strand_starts, whole_strands

TRACE_SHARE = 0.1  # an incomplete pool with less than this of the main one's strands is ignored
SAMPLE_BASES = 1 << 17
ENOUGH = 8  # sightings of anything, to conclude from them
FEW_READS = 64  # so few may well miss every header, and say little about the code
SHORT = 0.85  # strand lengths; deletions alone leave a read longer
NOISY = 0.12  # edits per base between reads and their consensus
MAX_OTHER_FRAMES = 32  # in the other strand lengths that are tried


class NoPoolError(DamageError):
    """The reads gave no strand of any pool with this code and length."""


def wanted_pool(found: FoundStrands, name: str | None) -> Header | None:
    if name is not None:
        return next((header for header in found.headers if header.name == name.lower()), None)
    return max(found.headers, key=found.count, default=None)


def refuse_a_mix(found: FoundStrands) -> None:
    counts = {header: found.count(header) for header in found.headers}
    trace = TRACE_SHARE * max(counts.values())
    if sum(count >= min(header.sources, trace) for header, count in counts.items()) > 1:
        raise DamageError(
            f"the reads are a mix of {len(counts)} pools: choose one with --pool NAME"
            + _listing(found)
        )


def advice(collector: Collector) -> str:
    """What to do about a pool that is there, but with too few strands."""
    usual = int(median(map(len, collector.sample)))
    if usual < SHORT * collector.found.layout.length:
        return _too_short(usual)
    return "there are too few reads, so sequence more and give all the files together"


def why_no_pool(collector: Collector, clusters: Sequence[Cluster], name: str | None) -> DlocoError:
    found, layout = collector.found, collector.found.layout
    if found.headers:
        return DamageError(f"pool {name} is not in the reads, which hold{_listing(found)}")
    if version := found.later_version():
        return InputError(
            f"the pool has format version {version}, and this dloco reads version {VERSION}"
        )
    if (count := found.headless()) > 2:
        return DamageError(
            f"too little of the pool survives: found {count:,} strands, but none of the header "
            f"strands that say how many are needed; {advice(collector)}"
        )
    if not collector.reads:
        return DamageError("found 0 strands: there are no reads")
    sample = collector.sample[next(slices(lengths_of(collector.sample), SAMPLE_BASES))]
    return NoPoolError(
        f"found 0 strands of a pool in {collector.reads:,} reads, with code {layout.code} and "
        f"length {layout.length}: {_cause(layout, sample, clusters)}"
    )


def _cause(layout: Layout, sample: Sequence[bytes], clusters: Sequence[Cluster]) -> str:
    wrong_code = (
        "the likely cause is a wrong code or length, so give the options that encode printed"
    )
    too_few = "there are too few reads to find one, so sequence more"
    reads, usual = Joined.of(sample), int(median(map(len, sample)))
    well_read = sum(len(each.reads) > 2 for each in clusters)
    # Of two reads, one is the draft, so the other differs from it by the errors of both.
    errors = [each.errors / (2 if len(each.reads) == 2 else 1) for each in clusters]
    if length := _other_length(layout, reads):
        return f"{wrong_code}; strands of {length} bases do fit"
    if len(errors) >= ENOUGH and median(errors) > NOISY:
        return (
            f"the reads are too noisy, with {median(errors):.0%} errors or more, "
            "so sequence deeper or with a better method"
        )
    if _has_runs_of_random_dna(layout, reads):
        return (
            "the reads look like foreign DNA, with long runs of one base that this code never "
            "writes, so check that these are the pool's files"
        )
    in_step = _frames_in_step(layout, reads)
    if usual < SHORT * layout.length:
        too_short = _too_short(usual)
        if in_step or usual <= 2 * layout.code.frame_length:
            return too_short
        return f"{wrong_code}. If those are right, {too_short}"
    if well_read >= ENOUGH or _placed(layout, reads) >= ENOUGH + 2 * _placed(
        layout, _mirrored(sample)
    ):
        return wrong_code  # some strands were surely read right
    if in_step or len(sample) < FEW_READS:
        return too_few
    return f"{wrong_code}. If those are right, {too_few}"


def _too_short(bases: int) -> str:
    return (
        f"reads of {bases} bases are too short to cover the strand, so sequence it from both "
        "ends and give both files; if they are pairs, merge them or keep their names"
    )


def _other_length(layout: Layout, reads: Joined) -> int | None:
    """Another number of bases at which this code gives strands of one pool."""
    code = layout.code
    for frames in range(
        -(-MIN_BITS // code.message_bits), min(code.max_frames, MAX_OTHER_FRAMES) + 1
    ):
        other = Layout(code, frames * code.frame_length)
        strands, found = whole_strands(other, BatchEngine(code), reads), FoundStrands(other)
        found.add(strands.records, strands.tags)
        if frames != layout.frames and (found.headers or found.headless() > 2):
            return other.length
    return None


def _frames_in_step(layout: Layout, reads: Joined) -> bool:
    """Whether bridges that fit lie a frame apart more often than two bases more or less."""
    frame, both = layout.code.frame_length, reads.both_ways()
    fits = frames_fit(layout.code, both.symbols, np.arange(len(both.symbols)))
    starts = spans(both.starts, np.maximum(both.lengths - 2 * frame - 1, 0))
    pairs, *others = (np.sum(fits[starts] & fits[starts + frame + gap]) for gap in (0, -2, 2))
    chance = np.mean(others)
    return bool(pairs > 1.1 * chance + 4 * np.sqrt(chance + 1))


def _has_runs_of_random_dna(layout: Layout, reads: Joined) -> bool:
    """Errors make some runs that are a base too long, but few that are two."""
    shortest = max(layout.code.ell, 3) + 1
    starts = spans(reads.starts, np.maximum(reads.lengths - shortest, 0))
    same = [reads.symbols[starts] == reads.symbols[starts + n] for n in range(1, shortest + 1)]
    seen = np.logical_and.accumulate(same).sum(axis=1)[-2:]
    expected = len(starts) / 4.0 ** np.array([shortest - 1, shortest])
    return bool(seen[0] > ENOUGH and (seen > [0.6, 0.4] * expected).all())


def _placed(layout: Layout, reads: Joined) -> int:
    """The reads with room for a strand whose bridges all fit."""
    both = reads.both_ways()
    return len(np.unique(both.owners(strand_starts(layout, both))))


def _mirrored(reads: Sequence[bytes]) -> Joined:
    """Like sequences that hold no strand."""
    return Joined.of([read[::-1] for read in reads])


def _listing(found: FoundStrands) -> str:
    return "".join(
        f"\n  pool {header.name}: {header.file_bytes:,} bytes, "
        f"found {found.count(header):,} strands, {header.sources:,} needed"
        for header in found.headers
    )
