"""Measuring undetected errors: real frames, the symmetric substitution channel, a real decoder."""

from collections.abc import Callable
from math import sqrt

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dloco.support.errors import InputError

from ..code import check_range
from ..engine import Bits, Engine, Symbols
from .bounds import bounds, weight_probability
from .estimate import Estimate, proportion, weighted_sum

DEFAULT_TRIALS = 400_000
MAX_TRIALS = 10**9
MIN_P = 1e-12
BATCH = 16_000
FRAMES_PER_STRAND = 8
NEGLIGIBLE = 1e-4  # of the probability of two errors

Hits = Callable[[np.random.Generator, int], NDArray[np.bool_]]
"""Chooses the symbols to replace in so many trials, indexed [trial, symbol]."""


def check_probability(p: float) -> None:
    if not MIN_P <= p <= 1:
        raise InputError(f"p must be a probability from {MIN_P:g} to 1, not {p}")


class Experiment:
    """How often a frame comes out of ``engine``'s decoder unflagged, but with the wrong message.

    A trial is one frame of random data from inside a strand, with the next frame's first symbol,
    which the decoder also reads. Any of these ``length`` symbols may be replaced. Each weight and
    each sampled ``p`` gets ``trials`` trials, and ``advance`` is told as they are done.
    """

    def __init__(
        self,
        engine: Engine,
        trials: int = DEFAULT_TRIALS,
        seed: int = 0,
        advance: Callable[[int], object] = lambda trials: None,
    ) -> None:
        check_range("trials", trials, 1, MAX_TRIALS)
        check_range("seed", seed, 0, 2**64 - 1)
        self.engine, self.code = engine, engine.code
        self.trials, self.seed, self.advance = trials, seed, advance
        self.length = self.code.frame_length + (self.code.max_frames > 1)
        self._at_weight: dict[int, Estimate] = {}

    def undetected(self, p: float) -> Estimate:
        """The probability of an undetected error in a frame, by the method that suits ``p``."""
        return self.by_weight(p) if self.counts_by_weight(p) else self.by_sampling(p)

    def counts_by_weight(self, p: float) -> bool:
        """Whether most frames have too few errors for plain sampling to be of use."""
        return p * self.length < 1

    def by_sampling(self, p: float) -> Estimate:
        """Send frames through the channel as it is."""
        check_probability(p)
        stream = 0, *p.as_integer_ratio()
        return self._measure(stream, lambda rng, trials: rng.random((trials, self.length)) < p)

    def by_weight(self, p: float) -> Estimate:
        """Weigh the share that is missed at each number of errors by that number's probability."""
        check_probability(p)
        chances = [weight_probability(self.length, weight, p) for weight in range(self.length + 1)]
        negligible = NEGLIGIBLE * sum(chances[2:3])
        weights = range(1, self.length + 1)
        terms = [(chances[w], self.at_weight(w)) for w in weights if chances[w] > negligible]
        unmeasured = sum(chances[w] for w in weights if chances[w] <= negligible)
        value, low, high = weighted_sum(terms)
        return Estimate(value, low, min(1.0, high + unmeasured))

    def at_weight(self, weight: int) -> Estimate:
        """The share of trials with exactly ``weight`` substitutions that are undetected."""
        check_range("weight", weight, 1, self.length)
        if weight not in self._at_weight:
            pattern = np.arange(self.length) < weight
            share = self._measure(
                (weight,), lambda rng, trials: rng.permuted(np.tile(pattern, (trials, 1)), axis=1)
            )
            # Where the scheme proves this zero, sampling doubt would swamp the result at small p.
            proved = weight == 1 and self.code.detects_single_substitution and not share.value
            self._at_weight[weight] = Estimate(0.0, 0.0, 0.0) if proved else share
        return self._at_weight[weight]

    def above_bound_below(self) -> float | None:
        """The ``p`` below which the measured value is above the frame's Bound II, if there is one.

        Only missed single substitutions can do this: they fall as p, and the bound as p squared.
        """

        def above(p: float) -> bool:
            bound = bounds(self.code, p)
            return bound is not None and self.by_weight(p).value > bound.frame

        low, high = MIN_P, 1 / self.length
        if not above(low) or not self.at_weight(1).value:
            return None
        while high > 1.001 * low:
            middle = sqrt(low * high)
            low, high = (middle, high) if above(middle) else (low, middle)
        return low

    def _measure(self, stream: tuple[int, ...], hits: Hits) -> Estimate:
        # A random stream of its own keeps a result the same whatever else is measured.
        rng, missed = np.random.default_rng([self.seed, *stream]), 0
        for done in range(0, self.trials, BATCH):
            trials = min(BATCH, self.trials - done)
            messages, sent = self._random_frames(rng, trials)
            errors = hits(rng, trials) * rng.integers(1, self.code.q, sent.shape, np.uint8)
            bits, flags = self.engine.decode((sent + errors) % np.uint8(self.code.q))
            missed += int(((flags[:, 0] == 0) & (bits[:, 0] != messages).any(axis=1)).sum())
            self.advance(trials)
        return proportion(missed, self.trials)

    def _random_frames(self, rng: np.random.Generator, trials: int) -> tuple[Bits, Symbols]:
        """Messages, and the symbols that the decoder reads for each."""
        width, step = self.code.message_bits, self.code.frame_length
        if self.code.max_frames == 1:
            bits = rng.integers(0, 2, (trials, 1, width), np.uint8)
            return bits[:, 0], self.engine.encode(bits)
        # A strand's first frame is never complemented and its last has no successor: skip both.
        strands = -(-trials // FRAMES_PER_STRAND)
        bits = rng.integers(0, 2, (strands, FRAMES_PER_STRAND + 2, width), np.uint8)
        frames = sliding_window_view(self.engine.encode(bits), self.length, axis=1)[:, step::step]
        return bits[:, 1:-1].reshape(-1, width)[:trials], frames.reshape(-1, self.length)[:trials]
