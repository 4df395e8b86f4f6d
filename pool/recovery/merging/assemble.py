"""Making strands from the frames of several damaged reads."""

from collections.abc import Collection, Sequence

import numpy as np

from dloco.model import Engine
from dloco.support.progress import Progress

from ...bases import Bytes, batches
from ...format.header import HEADER_ADDRESSES, HEADER_TAG
from ...format.layout import Layout
from ..found_strands import FoundStrands
from .cluster import Clusters
from .combine import find_strand
from .frames import Frames, good_frames
from .single_edits import SingleEdits

BATCH_CLUSTERS = 256


def assemble(
    found_strands: FoundStrands,
    damaged: list[Frames],
    progress: Progress,
    mending: Engine | None = None,
) -> None:
    """Keep the strands that damaged reads make. With an engine, mend flagged frames too.

    Reads of strands that were found already are dropped from ``damaged``.
    """
    tried: set[int] = set()
    # An assembled header may show one more pool, whose strands then need another round.
    while damaged and (pools := _addresses_by_tag(found_strands)).keys() - tried:
        tried |= pools.keys()
        known = np.concatenate([found_strands.records(*pool) for pool in pools.items()])
        damaged[:] = [_without_reads_of(found_strands.layout, known, damaged)]
        _assemble_once(found_strands, damaged[0], tried, progress, mending)


def _addresses_by_tag(found_strands: FoundStrands) -> dict[int, int]:
    return {HEADER_TAG: HEADER_ADDRESSES} | {
        pool.tag: pool.strands for pool in found_strands.headers()
    }


def _without_reads_of(layout: Layout, records: Bytes, parts: Sequence[Frames]) -> Frames:
    """The reads that have no frame in common with these strands."""
    chunks = (layout.to_bits(records[chunk]) for chunk in layout.chunks(len(records)))
    keys = [good_frames(np.packbits(bits, axis=2)).keys(layout.code) for bits in chunks]
    known = np.concatenate([*keys, np.zeros(1, np.uint64)])
    known.sort()

    def unknown(frames: Frames) -> Frames:
        keys = frames.keys(layout.code)
        matches = (known[known.searchsorted(keys, "right") - 1] == keys) & (keys != 0)
        return frames.of_reads(frames.tally(matches) == 0)

    return Frames.join([unknown(frames) for frames in parts])


def _assemble_once(
    found_strands: FoundStrands,
    frames: Frames,
    tags: Collection[int],
    progress: Progress,
    mending: Engine | None,
) -> None:
    layout = found_strands.layout
    mender = SingleEdits(mending, frames) if mending else None
    with progress(
        "mending" if mender else "assembling", int(frames.first.sum()), "read"
    ) as advance:
        for clusters in batches(Clusters(layout.code, frames), BATCH_CLUSTERS):
            if mender:
                mender.fill_holes(clusters, layout.frames)
            found = [strand for each in clusters if (strand := find_strand(layout, each, tags))]
            if found:
                records, guesses = map(np.array, zip(*found, strict=True))
                found_strands.add(records, layout.tags(records), guesses)
            advance(sum(cluster.reads for cluster in clusters))
