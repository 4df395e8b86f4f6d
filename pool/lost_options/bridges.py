"""Where in a view the bridges of some frame fit, and how clearly."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dloco.model import Code, Scheme
from dloco.model.rule import codeword_at

from ..bases import Bytes, reverse_complement
from ..recovery.whole_strands import fit
from .views import SHORTEST, View

TESTED_ROWS, TESTED_FRAMES = 128, 8
CHANCE_M = 18  # any m that every scheme takes
SWAY = 2  # bases by which a strand may lie off its likeliest place
MOST_DOUBT = 6
CLEAR, FEW_BRIDGES = 0.02, 2  # bridges that fit by a greater chance leave this much doubt
MOST_MISFITS = 0.8  # as a share of those that chance gives; a half if half the reads are turned
PREFIX = 6  # symbols that tell whether a codeword is past the last one in use
_PLACE_VALUES = 4 ** np.arange(PREFIX)[::-1]


class Place(NamedTuple):
    """Where a strand may start."""

    turned: bool
    head: int


class Bridges:
    def __init__(self, view: View) -> None:
        self.view, self.width = view, view.rows.shape[1]
        # One more symbol follows the last frame.
        both = view.rows, reverse_complement(view.rows.T).T
        self._rows = [np.hstack([rows, rows[:, -1:]]) for rows in both]
        self._chance, self._doubt = cache(self._chance_of_fit), cache(self._doubt_at)
        self._prefixes = [
            sliding_window_view(rows[:, :SHORTEST], PREFIX, axis=1) @ _PLACE_VALUES for rows in both
        ]

    def places(self, scheme: Scheme, m: int, length: int) -> dict[Place, int]:
        """The places left for such a strand, with doubts from 0 to MOST_DOUBT."""
        frames = min(length // (m + scheme.bridge_length), TESTED_FRAMES)
        places = {}
        for turned, (head, tail) in enumerate([self.view[1:], self.view[:0:-1]]):
            first, last = sorted([head, self.width - tail - length])
            for start in range(max(0, first - SWAY), min(last + SWAY, self.width - length) + 1):
                place = Place(bool(turned), start)
                if (doubt := self._doubt(scheme, m, place, frames)) is not None:
                    places[place] = doubt
        return places

    def range_doubt(self, code: Code, places: Iterable[Place]) -> int | None:
        """The doubt from first codewords that no message has, or None if they rule the code out.

        This needs no bridge, and tells balanced codes from others.
        """
        if code.m < 2 * PREFIX:
            return 0
        used = -(-256 * 2**code.index_bits // code.size)
        unused = np.arange(4**PREFIX) > _last_prefix(code.ell, used)
        if code.balanced:
            unused = unused & unused[::-1]  # a complement is as far from the end
        prefixes = self._prefixes
        found = min(unused[prefixes[place.turned][:, place.head]].sum() for place in places)
        by_chance = len(self.view.rows) * unused[prefixes[0][:32]].mean()
        if found > MOST_MISFITS * by_chance + 2 * np.sqrt(by_chance) + 2:
            return None
        return MOST_DOUBT if found > 0.7 * by_chance + 1 else 0

    def best_strands(self, scheme: Scheme, m: int, length: int, place: Place, count: int) -> Bytes:
        """The strands in which the most bridges fit."""
        rows = self._rows[place.turned][:, place.head :]
        misfits = (~_fits(scheme, m, rows, length // (m + scheme.bridge_length))).sum(axis=1)
        return rows[misfits.argsort(kind="stable")[:count], :length]

    def _chance_of_fit(self, scheme: Scheme) -> float:
        """For a frame cut at any place. It depends on the runs in these reads."""
        size = CHANCE_M + scheme.bridge_length + 1
        windows = sliding_window_view(self._rows[0][:32, :1024], size, axis=1)
        return min(0.95, float(fit(_stand_in(scheme), np.moveaxis(windows, -1, 0)).mean()))

    def _doubt_at(self, scheme: Scheme, m: int, place: Place, frames: int) -> int | None:
        if scheme is Scheme.NONE:
            return MOST_DOUBT // 2
        rows = self._rows[place.turned][:TESTED_ROWS, place.head :]
        share, chance = _fits(scheme, m, rows, frames).all(axis=1).mean(), self._chance(scheme)
        chance **= frames
        if share > 4 * chance + 2.5 / len(rows):
            return 0 if chance < CLEAR else FEW_BRIDGES
        misfits = (1 - share) / (1 - chance)
        return FEW_BRIDGES + int(MOST_DOUBT * misfits) if misfits < MOST_MISFITS else None


@cache
def _last_prefix(ell: int, used: int) -> int:
    """Of the codeword ``used`` 256ths through any long code. A short one gives it quickly."""
    short = Code(2 * PREFIX, ell, Scheme.NONE)
    return int(codeword_at(short, (short.size - 1) * used // 256)[:PREFIX] @ _PLACE_VALUES)


@cache
def _stand_in(scheme: Scheme) -> Code:
    """Whether a bridge fits depends on the scheme alone."""
    return Code(CHANCE_M, scheme=scheme)


def _fits(scheme: Scheme, m: int, rows: Bytes, frames: int) -> NDArray[np.bool_]:
    """For the first frames of each row, indexed [row, frame]."""
    frame = m + scheme.bridge_length
    symbols = np.arange(frame + 1)[:, None] + frame * np.arange(frames)
    return fit(_stand_in(scheme), rows.T[symbols]).T
