"""Making strands from the frames of several damaged reads. The CRC decides."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from math import prod

import numpy as np

from dloco.model import Engine

from .bases import Bytes, batches
from .cluster import Cluster, Clusters
from .frames import Frames, good_frames
from .layout import Layout
from .mend import Mender
from .progress import Progress
from .stock import Stock

MAX_GUESSES = 1 << 16  # for one strand; each has a chance of 2**-32 or less to pass wrongly
MAX_MENDED = 4  # frames of one strand
BATCH_CLUSTERS = 256


def without_reads_of(layout: Layout, records: Bytes, parts: Sequence[Frames]) -> Frames:
    """The reads that have no frame in common with these strands."""
    chunks = (layout.to_bits(records[chunk]) for chunk in layout.chunks(len(records)))
    keys = [good_frames(np.packbits(bits, axis=2)).keys(layout.code) for bits in chunks]
    known = np.concatenate([*keys, np.array([np.iinfo(np.uint64).max], np.uint64)])
    known.sort()

    def unknown(frames: Frames) -> Frames:
        keys = frames.keys(layout.code)
        matches = (known[known.searchsorted(keys)] == keys) & (keys != 0)
        return frames.of_reads(frames.tally(matches) == 0)

    return Frames.join([unknown(frames) for frames in parts])


def assemble(
    stock: Stock, frames: Frames, tags: Collection[int], mending: Engine | None, progress: Progress
) -> None:
    """Stock the strands with these tags that the frames make, mending flagged ones if asked to."""
    layout = stock.layout
    mender = Mender(mending, frames) if mending else None
    label = "mending" if mender else "assembling"
    with progress(label, int(frames.first.sum()), "read") as advance:
        for clusters in batches(Clusters(layout.code, frames), BATCH_CLUSTERS):
            if mender:
                _fill_holes(clusters, layout.frames, mender)
            found = [strand for cluster in clusters if (strand := _search(layout, cluster, tags))]
            if found:
                records = np.array([record for record, _ in found])
                stock.add(records, layout.tags(records), np.array([tries for _, tries in found]))
            advance(sum(cluster.reads for cluster in clusters))


def _placements(cluster: Cluster, frames: int, holes: int) -> Iterator[range]:
    """The slots that the strand may fill, if it has at most so many without a vote."""
    slots = [*cluster.votes, *cluster.flagged]
    for first in range(min(slots), max(slots) - frames + 2):
        placement = range(first, first + frames)
        if sum(slot not in cluster.votes for slot in placement) <= holes:
            yield placement


def _fill_holes(clusters: list[Cluster], frames: int, mender: Mender) -> None:
    """Let each flagged frame vote for all that it may have been, where no good frame votes."""
    holes = [
        (cluster, slot)
        for cluster in clusters
        for slot in sorted(set().union(*_placements(cluster, frames, MAX_MENDED)))
        if slot not in cluster.votes
    ]
    guesses = mender.guesses([frame for cluster, slot in holes for frame in cluster.flagged[slot]])
    for cluster, slot in holes:
        if votes := [guess for frame in cluster.flagged[slot] for guess in sorted(guesses[frame])]:
            cluster.votes[slot] = Counter(votes)


def _search(layout: Layout, cluster: Cluster, tags: Collection[int]) -> tuple[Bytes, int] | None:
    """The record that some choice of frames gives a wanted tag, and the guesses made by then."""
    placements = _placements(cluster, layout.frames, holes=0)
    options = [_shortlists([cluster.votes[slot] for slot in slots]) for slots in placements]
    guesses = 1
    for choices in sorted(options, key=_combinations):
        guesses += _combinations(choices)
        if guesses > 2 * MAX_GUESSES:
            break
        if (record := _try_all(layout, choices, tags)) is not None:
            return record, guesses
    return None


def _try_all(layout: Layout, choices: list[list[bytes]], tags: Collection[int]) -> Bytes | None:
    """The CRC is linear, so one trial of each message gives the tag of every combination."""
    counts = np.array([len(messages) for messages in choices])
    leading, open_slots = counts.cumsum() - counts, np.flatnonzero(counts > 1)
    packed = np.frombuffer(b"".join(chain(*choices)), np.uint8).reshape(counts.sum(), -1)
    bits = np.unpackbits(packed, axis=1, count=layout.code.message_bits)

    slots = open_slots.repeat(counts[open_slots])
    trials = np.tile(leading, (1 + len(slots), 1))
    trials[1 + np.arange(len(slots)), slots] += np.arange(len(slots)) - slots.searchsorted(slots)
    trial_tags = layout.tags(layout.from_bits(bits[trials]))
    combined, changes = trial_tags[0], trial_tags[1:] ^ trial_tags[0]
    for slot in open_slots:
        combined = np.bitwise_xor.outer(combined, changes[slots == slot])

    for tag in tags:
        if len(picks := np.argwhere(combined == tag)):
            leading[open_slots] += picks[0]
            record: Bytes = layout.from_bits(bits[None, leading])[0]
            return record
    return None


def _shortlists(votes: list[Counter[bytes]]) -> list[list[bytes]]:
    """Each slot's messages, most votes first, with the longest lists cut to bound the guesses."""
    choices = [[message for message, _ in slot.most_common()] for slot in votes]
    while _combinations(choices) > MAX_GUESSES:
        max(choices, key=len).pop()
    return choices


def _combinations(choices: list[list[bytes]]) -> int:
    return prod(map(len, choices))
