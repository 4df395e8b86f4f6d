"""What becomes of the frames of whole strands on a channel with deletions and insertions."""

from collections.abc import Callable
from dataclasses import astuple
from typing import NamedTuple

import numpy as np

from ..code import Code, check_range
from ..engine import Engine, Mask
from .channel import DEFAULT_TRIALS, MAX_TRIALS
from .edits import ErrorRates, apply_edits
from .estimate import Estimate, clustered_proportion, proportion

STRAND_LENGTH = 240  # about what is synthesized in one piece
BATCH_SYMBOLS = 1 << 20


class Outcomes(NamedTuple):
    """Shares of the frames that were sent. Each is right, flagged or wrong."""

    right: Estimate
    flagged: Estimate  # or never given, because the read ended before it
    wrong: Estimate  # and not flagged
    corrected: Estimate  # and right
    whole: Estimate  # the share of strands in which every frame is right


def usual_frames(code: Code) -> int:
    """The most frames that fit a strand of the usual length."""
    return min(code.max_frames, max(1, STRAND_LENGTH // code.frame_length))


def measure_outcomes(
    engine: Engine,
    rates: ErrorRates,
    frames: int,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
    advance: Callable[[int], object] = lambda frames: None,
) -> Outcomes:
    """Send at least ``trials`` frames of random data, in strands of ``frames``, and read each once.

    The k-th frame that a read gives is held to the k-th that was sent.
    """
    engine.code.check_frames(frames)
    check_range("trials", trials, 1, MAX_TRIALS)
    check_range("seed", seed, 0, 2**64 - 1)
    # A random stream of its own keeps a result the same whatever else is measured.
    stream = [part for rate in astuple(rates) for part in rate.as_integer_ratio()]
    rng, strands = np.random.default_rng([seed, *stream]), -(-trials // frames)
    batch = 1 + BATCH_SYMBOLS // (frames * engine.code.frame_length)

    # For each outcome, how many strands had it in 0, 1, 2, ... of their frames.
    tallies = np.zeros((4, frames + 1), np.int64)
    for done in range(0, strands, batch):
        count = min(batch, strands - done)
        for tally, marked in zip(tallies, _send(engine, rates, rng, count, frames), strict=True):
            tally += np.bincount(marked.sum(axis=1), minlength=frames + 1)
        advance(count * frames)
    right, flagged, wrong, corrected = map(clustered_proportion, tallies.tolist())
    return Outcomes(right, flagged, wrong, corrected, proportion(int(tallies[0, -1]), strands))


def _send(
    engine: Engine, rates: ErrorRates, rng: np.random.Generator, strands: int, frames: int
) -> list[Mask]:
    """Which frames come back right, flagged, wrong and corrected, each indexed [strand, frame]."""
    code = engine.code
    bits = rng.integers(0, 2, (strands, frames, code.message_bits), np.uint8)
    sent = engine.encode(bits)
    symbols, lengths = apply_edits(sent, rates.draw(rng, sent.shape), rng, code.q)
    # No engine takes an empty read, nor one that insertions have taken past the limit.
    symbols = np.pad(symbols, ((0, 0), (0, 1)))
    decoded = engine.decode(symbols, lengths.clip(1, code.longest_read)).resized(frames)
    flagged = (decoded.flags != 0) | (lengths == 0)[:, None]
    right = ~flagged & (decoded.bits == bits).all(axis=2)
    return [right, flagged, ~(right | flagged), right & decoded.corrected]
