"""Reads laid against the sequences that they are copies of."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...bases import Bytes, Numbers
from ..sequences import UNKNOWN, lengths_of, plain
from .cluster import Cluster
from .overlap import Overlaps

SUBSTITUTION, DELETION, INSERTION = range(3)
_KINDS = {"replace": SUBSTITUTION, "delete": DELETION, "insert": INSERTION}
NO_CALL = 4
_CALLS = bytes(NO_CALL if byte >> 2 == UNKNOWN else byte & 3 for byte in range(256))


class Edits(NamedTuple):
    """What turns templates into their reads, in order. An N counts as a substitution."""

    reads: Numbers
    kinds: Numbers
    places: Numbers  # in the template; an insertion comes before its place
    bases: Bytes  # as the read holds them, unless deleted


class Pileup(NamedTuple):
    """Each read and its template, cut to their overlap."""

    templates: list[bytes]
    reads: list[bytes]
    overlaps: Overlaps  # of the whole template and read

    @classmethod
    def of(cls, templates: Sequence[bytes], reads: Sequence[bytes], shifts: Numbers) -> "Pileup":
        overlaps = Overlaps.of(templates, list(map(plain, reads)), shifts)
        templates, reads = list(templates), list(reads)
        for side, starts, stops in zip((templates, reads), *overlaps[:2], strict=True):
            for number in np.flatnonzero(stops - starts < lengths_of(side)).tolist():
                side[number] = side[number][starts.item(number) : stops.item(number)]
        return cls(templates, reads, overlaps)

    @classmethod
    def of_clusters(cls, clusters: Sequence[Cluster]) -> "Pileup":
        return cls.of(
            [cluster.draft for cluster in clusters for _ in cluster.reads],
            [read for cluster in clusters for read in cluster.reads],
            np.array([shift for cluster in clusters for shift in cluster.shifts]),
        )

    def edits(self) -> Edits:
        """The fewest edits."""
        hints = self.overlaps.distances.tolist()
        scripts = [
            Levenshtein.editops(template, read.translate(_CALLS), score_hint=edits).as_list()
            for template, read, edits in zip(self.templates, self.reads, hints, strict=True)
        ]
        owners = np.arange(len(scripts)).repeat(lengths_of(scripts))
        fields: list[Any] = list(chain.from_iterable(chain.from_iterable(scripts)))
        kinds = np.fromiter(map(_KINDS.__getitem__, fields[::3]), np.int64, len(owners))
        lengths = lengths_of(self.reads)
        sources = (lengths.cumsum() - lengths)[owners] + np.array(fields[2::3], np.int64)
        bases = np.frombuffer(b"".join([*self.reads, b"\0"]), np.uint8)[sources]
        return Edits(owners, kinds, np.array(fields[1::3], np.int64), bases)
