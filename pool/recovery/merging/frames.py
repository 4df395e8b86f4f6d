"""The frames of damaged reads, kept until other reads can complete them."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dloco.model import Code, Engine

from ...bases import Bytes
from .align import MARGIN, Mask

Keys = NDArray[np.uint64]

KEY_BITS = 40  # so many whitened bits are seldom shared by two strands
KEY_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Frames(NamedTuple):
    """Frames, read after read and in order within each."""

    messages: Bytes  # packed, indexed [frame, byte]
    good: Mask
    first: Mask  # the frame starts a read
    # These two have a row for each flagged frame only.
    symbols: Bytes  # as they were read, with MARGIN more on each side
    lengths: NDArray[np.int16]

    @classmethod
    def join(cls, parts: Sequence["Frames"]) -> "Frames":
        return cls(*(np.concatenate(field) for field in zip(*parts, strict=True)))

    def tally(self, marked: Mask) -> NDArray[np.intp]:
        """The marked frames in each read."""
        return np.bincount(self.first.cumsum()[marked] - 1, minlength=self.first.sum())

    def of_reads(self, chosen: Mask) -> "Frames":
        kept = chosen[self.first.cumsum() - 1]
        flagged = kept[~self.good]
        return Frames(
            self.messages[kept],
            self.good[kept],
            self.first[kept],
            self.symbols[flagged],
            self.lengths[flagged],
        )

    def keys(self, code: Code) -> Keys:
        """A fingerprint of the good frames that start at each frame, or 0 if there are too few."""
        keys = np.zeros(len(self.good), np.uint64)
        usable = np.ones(len(self.good), np.bool_)
        for ahead in range(ceil(KEY_BITS / code.message_bits)):
            usable &= np.roll(self.good & ~self.first if ahead else self.good, -ahead)
            for byte in self.messages[:, :8].T:
                keys ^= np.roll(byte, -ahead)
                keys *= KEY_MIXER
        return keys * usable


def good_frames(messages: Bytes) -> Frames:
    """Undamaged strands, indexed [strand, frame, byte], as reads."""
    strands, frames, width = messages.shape
    first = np.tile(np.arange(frames) == 0, strands)
    nothing = np.zeros((0, 2 * MARGIN), np.uint8), np.zeros(0, np.int16)
    return Frames(messages.reshape(-1, width), np.ones_like(first), first, *nothing)


def decode_frames(engine: Engine, symbols: Bytes) -> tuple[Bytes, Mask]:
    """Decode rows of one frame and the base after it: their packed messages, and which are good."""
    frame, following = symbols[:, :-1], symbols[:, -1:]
    # A bridge may be followed by its own last base only where the strand ends and an adapter
    # starts. Any other base in that place asks for the same bridge as a strand's end does.
    bits, flags = engine.decode(np.hstack([frame, following ^ (following == frame[:, -1:])]))
    return np.packbits(bits[:, 0], axis=1), flags[:, 0] == 0
