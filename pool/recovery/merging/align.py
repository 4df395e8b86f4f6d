"""Finding the frames in reads that may be reversed, padded with adapters, or shifted by indels.

A bridge that fits the codeword before it marks a likely frame. This module only says where to
cut; the engine then decodes what was cut, and its flags say which frames are good.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dloco.model import Code
from dloco.model.batch.bridge import END, MISMATCH, BatchBridge
from dloco.model.batch.rule import Columns

from ...bases import Bytes, Numbers, reverse_complement, symbols_of

Mask = NDArray[np.bool_]

# What a damaged frame costs a path, by the bases it gained. An indel costs just under two
# damaged frames: one fit after it is reason to shift, but chance fits in an adapter seldom are.
DAMAGE_COST = {0: 7, -1: 12, 1: 13, -2: 20, 2: 20, -3: 20}
MARGIN = 3  # bases before and after a frame that may be cut out with it


class Cuts(NamedTuple):
    """The frames of some reads, read after read and in order within each."""

    columns: Numbers
    starts: Numbers
    lengths: Numbers


class FrameTest:
    """Tells whether a frame's bridge fits, without knowing whether its strand goes on."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self._bridge = BatchBridge(code.scheme)

    def fits(self, frames: Columns, following: Columns) -> Mask:
        # Inside a strand no bridge ends as the next codeword starts, so that means an end.
        following = np.where(following == frames[-1], np.uint8(END), following)
        setting = self._bridge.setting(self._bridge.summary(frames[: self.code.m]), following)
        fits: Mask = self._bridge.bits(setting, frames[self.code.m :]) != MISMATCH
        return fits


class Alignment:
    """A batch of reads as columns of symbols, forwards and then reversed, with padding around."""

    def __init__(self, test: FrameTest, reads: Sequence[str]) -> None:
        self._frame = frame = test.code.frame_length
        self._reads, self._first = len(reads), frame + MARGIN
        self.lengths = np.array([len(read) for read in reads])
        self._ends = self._first + np.tile(self.lengths, 2)

        positions = np.arange(self._ends.max() + 2 * frame + MARGIN)
        inside = (self._first <= positions) & (positions < self._ends[:, None])
        rows, forward = np.zeros(inside.shape, np.uint8), symbols_of("".join(reads))
        rows[: len(reads)][inside[: len(reads)]] = forward
        # Reversing the joined reads reverses their order too.
        rows[len(reads) :][::-1][inside[len(reads) :][::-1]] = reverse_complement(forward)
        self._rows, symbols, inside = rows, rows.T.copy(), inside.T

        starts = len(positions) - frame
        frames = np.moveaxis(sliding_window_view(symbols[:-1], frame, axis=0), -1, 0)
        whole = inside[:starts] & inside[frame - 1 : -1]
        self._fits = test.fits(frames, symbols[frame:]) & whole

    def read_of(self, columns: Numbers) -> Numbers:
        return columns % self._reads

    def cut(self, columns: Numbers, starts: Numbers, length: int) -> Bytes:
        """The symbols from each start, indexed [cut, symbol]."""
        if not len(columns):
            return np.zeros((0, length), np.uint8)
        return sliding_window_view(self._rows, length, axis=1)[columns, starts]

    def strands(self, frames: int) -> tuple[Numbers, Numbers]:
        """The column and start of every place where this many frames in a row fit."""
        starts = max(0, len(self._fits) - (frames - 1) * self._frame)
        fits = self._fits[:starts].copy()
        for frame in range(1, frames):
            fits &= self._fits[frame * self._frame :][:starts]
        start, column = np.nonzero(fits)
        return column, start

    def trace(self, reads: Numbers) -> Cuts:
        """The likeliest way to cut each of these reads into frames, in its likelier direction."""
        columns = np.concatenate([reads, reads + self._reads])
        costs, lengths = self._cheapest_paths(self._fits[:, columns])
        # A path ends at the read's end, or within a frame after it.
        lanes = np.arange(len(columns))
        ends = self._ends[columns] + np.arange(self._frame)[:, None]
        position = ends[costs[ends, lanes].argmin(axis=0), lanes]
        forward, backward = costs[position, lanes].reshape(2, -1)
        lanes = np.arange(len(reads)) + len(reads) * (backward < forward)

        boundaries = [position[lanes]]
        while (step := lengths[boundaries[-1], lanes]).any():
            boundaries.append(boundaries[-1] - step)
        bounds = np.stack(boundaries[::-1], axis=1)
        steps = np.diff(bounds, axis=1)
        taken = steps > 0  # shorter paths stand still at their start
        return Cuts(columns[lanes].repeat(taken.sum(axis=1)), bounds[:, :-1][taken], steps[taken])

    def _cheapest_paths(self, fits: Mask) -> tuple[NDArray[np.int32], NDArray[np.int16]]:
        """For a frame boundary at each position, the least cost and the last frame's length."""
        frame = self._frame
        damage = {frame + gain: cost for gain, cost in DAMAGE_COST.items() if 4 * abs(gain) < frame}
        costs, lengths = np.zeros(fits.shape, np.int32), np.zeros(fits.shape, np.int16)
        costs[self._first + 1 :] = np.iinfo(np.int32).max
        for start in range(self._first + 1, len(fits), min(damage)):
            stop = min(start + min(damage), len(fits))
            for length, cost in damage.items():
                before = slice(start - length, stop - length)
                total = costs[before] + (~fits[before] if length == frame else 1) * np.int32(cost)
                np.putmask(lengths[start:stop], total < costs[start:stop], length)
                np.minimum(costs[start:stop], total, out=costs[start:stop])
        return costs, lengths
