"""Trying out layouts on a sample of reads, likeliest first.

A guess at the strand's length leaves the few frames that divide it. Bridges then rule out most
schemes, and runs most values of ell, so that little is left to decode.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from math import log2
from typing import NamedTuple

import numpy as np

from dloco.model import Code, InputError, Scheme
from dloco.model.code import MAX_ELL

from ..format.layout import Layout
from .bridges import MOST_DOUBT, Bridges
from .stated import Stated, least_ell
from .views import MOST_ROWS, SEED, SHORTEST, views_of
from .witness import Witness

DECODED_ROWS, DECODED_BASES = 64, 1 << 15  # at each place
STEP_M = 100  # a long codeword's tables take a step more for each so many symbols
ODD_ELL = 6  # the doubt in a run limit that the runs do not suggest


class Guess(NamedTuple):
    layout: Layout
    bridges: Bridges

    def proof(self, count: int | None = None) -> int:
        """The strands that show this guess to be right, among the ``count`` best at each place."""
        frames = self.layout.code.scheme, self.layout.code.m, self.layout.length
        count = count or min(DECODED_ROWS, max(16, DECODED_BASES // self.layout.length))
        places = self.bridges.places(*frames)
        strands = [self.bridges.best_strands(*frames, place, count) for place in places]
        return Witness(self.layout).proof(np.concatenate(strands)) if strands else 0


class Search:
    """A search that can be taken further. It counts steps, so any machine finds the same."""

    def __init__(self, reads: list[str], stated: Stated) -> None:
        self._stated = stated
        self._guesses = self._all_guesses([Bridges(view) for view in views_of(reads)])

    def run(self, steps: int) -> Layout | None:
        for guess in self._guesses:
            if guess and guess.proof():
                return self._best_of_its_kind(guess)
            steps -= 1 + (guess.layout.code.m // STEP_M if guess else 0)
            if steps <= 0:
                break
        return None

    def _all_guesses(self, views: list[Bridges]) -> Iterator[Guess | None]:
        """Guesses in order of doubt: in the view, in the length, in the bridges and in ell.

        Each length that is looked at gives a None, so that it counts as a step.
        """
        lengths = defaultdict(list)
        for bridges in views:
            rows, head, tail = bridges.view
            ells = bridges.view.run_limits()
            scarcity = int(log2(max(len(other.view.rows) for other in views) / len(rows)))
            for length in range(max(SHORTEST, bridges.width - 2 * SEED), bridges.width + 1):
                off = abs(bridges.width - head - tail - length)
                lengths[scarcity + off].append((bridges, length, ells))
        due = defaultdict(list)
        for doubt in range(max(lengths, default=0) + 2 * MOST_DOUBT + ODD_ELL):
            for bridges, length, ells in lengths[doubt]:
                yield None
                for more, layout in self._layouts(bridges, length, ells):
                    due[doubt + more].append(Guess(layout, bridges))
            # A longer bridge is less likely to fit by chance.
            yield from sorted(due[doubt], key=lambda guess: -guess.layout.code.bridge_length)

    def _layouts(
        self, bridges: Bridges, length: int, ells: list[int]
    ) -> Iterator[tuple[int, Layout]]:
        for scheme, m in self._stated.frames(length):
            if places := bridges.places(scheme, m, length):
                doubt, likely = min(places.values()), [least_ell(scheme, m, ell) for ell in ells]
                # Long runs are rare, so they can mislead. Clear bridges are worth any ell.
                tried = ells if doubt else [*ells, *range(1, MAX_ELL + 1)]
                for layout in self._stated.layouts(scheme, m, length, tried):
                    ell = layout.code.ell
                    odd = likely.index(ell).bit_length() // 2 if ell in likely else ODD_ELL
                    unused = bridges.range_doubt(layout.code, places) if doubt else 0
                    if unused is not None:
                        yield doubt + odd + unused, layout

    def _best_of_its_kind(self, guess: Guess) -> Layout:
        """The CRC may end before a lone frame's bridge, and so pass with the wrong scheme."""
        code = guess.layout.code
        if guess.layout.frames > 1 or self._stated.scheme is not None:
            return guess.layout
        proofs = {}
        for scheme in Scheme:
            with suppress(InputError):
                rival = Code(code.m, code.ell, scheme, code.balanced)
                layout = Layout(rival, rival.frame_length)
                proofs[layout] = Guess(layout, guess.bridges).proof(MOST_ROWS)
        # A longer bridge that fits about as often is no accident.
        sound = [layout for layout in proofs if proofs[layout] >= 0.95 * max(proofs.values())]
        return max(sound, key=lambda layout: (layout.length, proofs[layout]))
