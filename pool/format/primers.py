"""The fixed sequences at the two ends of every oligo."""

from dataclasses import dataclass

import numpy as np

from dloco.model import InputError, from_text
from dloco.model.bridge import pick
from dloco.model.engine import Symbols

from ..bases import reverse_complement, symbols_of

MAX_PRIMER = 100


@dataclass(frozen=True)
class Primers:
    """A PCR primer pair, each written 5' to 3'. Either may be empty.

    An oligo starts with the forward primer and ends with the reverse primer's reverse complement.
    One spacer base, unlike both its neighbours, keeps a run from crossing each joint.
    """

    forward: str = ""
    reverse: str = ""

    def __post_init__(self) -> None:
        for name, primer in vars(self).items():
            if len(primer) > MAX_PRIMER:
                raise InputError(f"the {name} primer is over the limit of {MAX_PRIMER} bases")
            try:
                from_text(primer)
            except InputError as error:
                raise InputError(f"in the {name} primer, {error}") from error

    @property
    def length(self) -> int:
        """The bases that the primers and their spacers add to a strand."""
        return sum(len(primer) + 1 for primer in (self.forward, self.reverse) if primer)

    def around(self, strands: Symbols) -> Symbols:
        head, tail = symbols_of(self.forward), reverse_complement(symbols_of(self.reverse))
        parts = [np.tile(head, (len(strands), 1)), strands, np.tile(tail, (len(strands), 1))]
        if self.reverse:
            parts.insert(2, _spacers(tail[0], strands[:, -1:]))
        if self.forward:
            parts.insert(1, _spacers(head[-1], strands[:, :1]))
        return np.hstack(parts)


def _spacers(primer_end: int, strand_ends: Symbols) -> Symbols:
    return np.array([pick(0, primer_end, end) for end in range(4)], np.uint8).take(strand_ends)
