"""A channel that substitutes, deletes and inserts symbols."""

from dataclasses import astuple, dataclass
from enum import IntEnum
from math import fsum

import numpy as np
from numpy.typing import NDArray

from dloco.support.errors import InputError

from ..engine import Reads, Symbols

Edits = NDArray[np.uint8]
"""An :class:`Edit` for each symbol, indexed [strand, symbol]."""


class Edit(IntEnum):
    NONE = 0
    SUBSTITUTION = 1  # by any other symbol
    DELETION = 2
    INSERTION = 3  # of any symbol, before this one


@dataclass(frozen=True)
class ErrorRates:
    """The probability of each edit at each symbol."""

    substitution: float = 0.0
    deletion: float = 0.0
    insertion: float = 0.0

    def __post_init__(self) -> None:
        for name, rate in vars(self).items():
            if not 0 <= rate <= 1:
                raise InputError(f"the {name} rate must be from 0 to 1, not {rate:g}")
        if self.total > 1:
            raise InputError("the substitution, deletion and insertion rates add up to more than 1")

    @property
    def total(self) -> float:
        return fsum(astuple(self))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Edits:
        draws, edits = rng.random(shape), np.zeros(shape, np.uint8)
        hit = draws < self.total
        limits = [self.substitution, self.substitution + self.deletion]
        edits[hit] = Edit.SUBSTITUTION + np.searchsorted(limits, draws[hit], side="right")
        return edits


PAPER_RATES = ErrorRates(4.5e-3, 1.5e-3, 5.4e-4)


def apply_edits(symbols: Symbols, edits: Edits, rng: np.random.Generator, q: int = 4) -> Reads:
    """The reads of these strands. One that loses every symbol has length 0."""
    flat, hit = symbols.flatten(), np.flatnonzero(edits)
    substituted, deleted, inserted = (hit[edits.flat[hit] == edit] for edit in list(Edit)[1:])
    flat[substituted] = (flat[substituted] + rng.integers(1, q, len(substituted))) % q
    places = inserted - deleted.searchsorted(inserted)
    flat = np.insert(np.delete(flat, deleted), places, rng.integers(0, q, len(inserted)))

    strands, width = symbols.shape
    gained, lost = (np.bincount(each // width, minlength=strands) for each in (inserted, deleted))
    return Reads.from_joined(flat, width + gained - lost)
