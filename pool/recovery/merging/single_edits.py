"""Guessing what a flagged frame was, where no read has a good copy of it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from dloco.model import Engine

from ...bases import batches
from ..whole_strands import decode_frames, fit
from .align import MARGIN
from .cluster import Cluster
from .frames import Frames

MAX_HOLES = 4  # in one strand; more would need too many guesses
BATCH_SYMBOLS = 1 << 23


class SingleEdits:
    """Lists the good frames that are one substitution, deletion or insertion from a flagged one."""

    def __init__(self, engine: Engine, frames: Frames) -> None:
        self._engine, self._frames = engine, frames
        self._flagged = np.flatnonzero(~frames.good)
        # A good neighbour shows exactly where a frame starts or ends.
        self._start_known = np.roll(frames.good, 1) & ~frames.first
        self._end_known = np.roll(frames.good & ~frames.first, -1)
        edits = np.array(list(_edits(engine.code.frame_length)))
        self._starts, self._ends, self._sources = edits[:, 0], edits[:, 1], edits[:, 2:]

    def fill_holes(self, clusters: Sequence[Cluster], strand_frames: int) -> None:
        """Where no good frame votes, let each flagged one vote for all that it may have been."""
        holes = [
            (cluster, slot)
            for cluster in clusters
            for slot in set().union(*cluster.placements(strand_frames, MAX_HOLES))
            if slot not in cluster.votes
        ]
        guesses = self._guesses([frame for each, slot in holes for frame in each.flagged[slot]])
        for cluster, slot in holes:
            votes = Counter(chain(*(sorted(guesses[frame]) for frame in cluster.flagged[slot])))
            if votes:
                cluster.votes[slot] = votes

    def _guesses(self, flagged: Sequence[int]) -> dict[int, set[bytes]]:
        """The possible packed messages of each of these frames."""
        guesses: dict[int, set[bytes]] = {frame: set() for frame in flagged}
        for batch in batches(flagged, 1 + BATCH_SYMBOLS // self._sources.size):
            frames = np.array(batch)
            rows = self._flagged.searchsorted(frames)
            bases = np.tile(np.arange(4, dtype=np.uint8), (len(batch), 1))
            # Indexed [symbol, edit, frame].
            edited = np.hstack([self._frames.symbols[rows], bases]).T[self._sources.T]
            likely = fit(self._engine.code, edited)
            likely &= (self._starts[:, None] == 0) | ~self._start_known[frames]
            likely &= (self._ends[:, None] == self._frames.lengths[rows]) | ~self._end_known[frames]
            messages, good = decode_frames(self._engine, edited[:, likely].T)
            owners = frames[likely.nonzero()[1]]
            for frame, message in zip(owners[good], messages[good], strict=True):
                guesses[frame].add(message.tobytes())
        return guesses


def _edits(length: int) -> Iterator[list[int]]:
    """Each edit: where the damaged frame starts and ends, then where each symbol comes from.

    The sources count from the margin before the frame; −4 to −1 stand for the four bases. The
    last source is the symbol that follows the frame.
    """
    new_bases = [[base] for base in range(-4, 0)]
    for start, end in (0, length), (0, length - 1), (1, length), (0, length + 1), (-1, length):
        read = list(range(MARGIN + start, MARGIN + end + 1))
        dropped, added = end - start >= length, end - start <= length
        for place in range(length + (not added)):
            for new in new_bases if added else [[]]:
                yield [start, end, *read[:place], *new, *read[place + dropped :]]
