"""Grouping damaged reads by strand. Whitened frames are unique, so a shared one links two reads."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from dloco.model import Code

from .frames import Frames

MAX_READS = 24  # in one cluster, and tried for one shared frame


@dataclass
class Cluster:
    """Reads laid side by side. A *slot* is a frame's place, counted from the first read's start."""

    reads: int = 0
    votes: defaultdict[int, Counter[bytes]] = field(default_factory=lambda: defaultdict(Counter))
    flagged: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))

    def placements(self, frames: int, holes: int) -> Iterator[range]:
        """The slots that a strand of so many frames may fill, if ``holes`` may lack a vote."""
        slots = [*self.votes, *self.flagged]
        for first in range(min(slots), max(slots) - frames + 2):
            placement = range(first, first + frames)
            if sum(slot not in self.votes for slot in placement) <= holes:
                yield placement


class Clusters:
    """Iterates over clusters. Each read is in one."""

    def __init__(self, code: Code, frames: Frames) -> None:
        self._frames = frames
        self._bounds = np.flatnonzero(np.append(frames.first, True))
        self._read = frames.first.cumsum() - 1
        keys = frames.keys(code)
        self._by_key = keys.argsort()
        # The frames that share frame i's key are self._by_key[self._start[i] : self._stop[i]].
        _, key, counts = np.unique(keys, return_inverse=True, return_counts=True)
        self._start = (counts.cumsum() - counts)[key]
        self._stop = self._start + np.minimum(counts, MAX_READS)[key] * (keys != 0)
        self._taken = bytearray(len(self._bounds) - 1)

    def __iter__(self) -> Iterator[Cluster]:
        return (self._grow(read) for read, taken in enumerate(self._taken) if not taken)

    def _grow(self, seed: int) -> Cluster:
        cluster = Cluster()
        # A read is offered with the number of the frame that would stand in slot 0.
        offers = [(seed, int(self._bounds[seed]))]
        offered, followed = set(offers), set()
        for read, origin in offers:
            if self._taken[read] or not self._admit(cluster, read, origin):
                continue
            self._taken[read] = True
            if cluster.reads == MAX_READS:
                break
            for frame in range(*self._bounds[read : read + 2]):
                start, stop = self._start.item(frame), self._stop.item(frame)
                if stop - start > 1 and start not in followed:
                    followed.add(start)
                    for twin in self._by_key[start:stop].tolist():
                        offer = self._read.item(twin), twin - (frame - origin)
                        if offer not in offered:
                            offered.add(offer)
                            offers.append(offer)
        return cluster

    def _admit(self, cluster: Cluster, read: int, origin: int) -> bool:
        """Add a read unless it mostly disagrees, as one does that shares only some adapter."""
        frames = range(*self._bounds[read : read + 2])
        good = {
            frame - origin: self._frames.messages[frame].tobytes()
            for frame in frames
            if self._frames.good[frame]
        }
        agrees = [good[slot] in cluster.votes[slot] for slot in good.keys() & cluster.votes.keys()]
        if agrees.count(False) > agrees.count(True):
            return False
        cluster.reads += 1
        for frame in frames:
            if (slot := frame - origin) in good:
                cluster.votes[slot][good[slot]] += 1
            else:
                cluster.flagged[slot].append(frame)
        return True
