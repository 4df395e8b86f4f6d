"""Reads laid against the sequences that they are copies of."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...bases import Bytes, Numbers
from ..sequences import UNKNOWN, lengths_of
from .cluster import Cluster
from .seeds import cut, overlaps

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
    starts: Numbers  # of the cut in the whole template

    @classmethod
    def of(
        cls, templates: Sequence[bytes], reads: Sequence[bytes], shifts: Numbers, slack: Numbers
    ) -> "Pileup":
        cuts = overlaps(lengths_of(templates), lengths_of(reads), shifts, slack)
        return cls(cut(templates, *cuts[:2]), cut(reads, *cuts[2:]), cuts[0])

    @classmethod
    def of_clusters(cls, clusters: Sequence[Cluster]) -> "Pileup":
        sizes = [len(cluster.reads) for cluster in clusters]
        return cls.of(
            [cluster.draft for cluster in clusters for _ in cluster.reads],
            [read for cluster in clusters for read in cluster.reads],
            np.array([shift for cluster in clusters for shift in cluster.shifts]),
            np.repeat([8 + int(0.75 * cluster.distance) for cluster in clusters], sizes),
        )

    def edits(self) -> Edits:
        """The fewest edits."""
        scripts = [
            Levenshtein.editops(template, read.translate(_CALLS)).as_list()
            for template, read in zip(self.templates, self.reads, strict=True)
        ]
        owners = np.arange(len(scripts)).repeat(lengths_of(scripts))
        fields: list[Any] = list(chain.from_iterable(chain.from_iterable(scripts)))
        kinds = np.fromiter(map(_KINDS.__getitem__, fields[::3]), np.int64, len(owners))
        lengths = lengths_of(self.reads)
        sources = (lengths.cumsum() - lengths)[owners] + np.array(fields[2::3], np.int64)
        bases = np.frombuffer(b"".join([*self.reads, b"\0"]), np.uint8)[sources]
        return Edits(owners, kinds, np.array(fields[1::3], np.int64), bases)
