"""Bridges for many frames at once, looked up in tables that the plain model fills."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..alphabet import disparity
from ..bridge import bridge
from ..scheme import Scheme
from .rule import Columns, as_number

Settings = NDArray[np.uint16]

END = 4  # stands for the following symbol at a strand's end
MISMATCH = 4  # stands for the bridge bits where none give the bridge


class BatchBridge:
    """Tables indexed by *setting*: all that a bridge depends on, apart from its bits."""

    def __init__(self, scheme: Scheme) -> None:
        self.sums = 3 if scheme is Scheme.III else 1
        self.choices = 1 << scheme.bridge_bits
        self.words = 4**scheme.bridge_length
        bridges = [
            bridge(scheme, _stand_in(sums, last), bits, following)
            for *sums, last in product(range(4), repeat=self.sums + 1)
            for following in (*range(4), None)
            for bits in range(self.choices)
        ]
        self._symbols = np.array(bridges, np.uint8).T.copy()
        self._disparity = np.array([disparity(symbols) for symbols in bridges], np.int32)
        setting, bits = np.divmod(np.arange(len(bridges)), self.choices)
        self._bits = np.full(len(bridges) // self.choices * self.words, MISMATCH, np.uint8)
        self._bits[setting * self.words + _word(self._symbols)] = bits

    def summary(self, codewords: Columns) -> NDArray[np.uint8]:
        """The check sums and last symbol of each codeword, as one number."""
        parts = codewords.reshape(self.sums, -1, *codewords.shape[1:])
        sums = as_number(parts.sum(axis=1, dtype=np.uint8) & np.uint8(3), 4)
        summary: NDArray[np.uint8] = sums * np.uint8(4) + codewords[-1]
        return summary

    def setting(self, summary: NDArray[np.uint8], following: Columns) -> Settings:
        return summary.astype(np.uint16) * np.uint16(END + 1) + following

    def symbols(self, setting: Settings, bits: NDArray[np.uint8]) -> Columns:
        return self._symbols.take(setting * self.choices + bits, axis=1)

    def disparity(self, setting: Settings, bits: NDArray[np.uint8]) -> NDArray[np.int32]:
        return self._disparity.take(setting * self.choices + bits)

    def bits(self, setting: Settings, received: Columns) -> NDArray[np.uint8]:
        """The bridge bits that give each received bridge, or ``MISMATCH``."""
        bits: NDArray[np.uint8] = self._bits.take(setting * np.uint32(self.words) + _word(received))
        return bits


def _stand_in(sums: list[int], last: int) -> list[int]:
    """A short word with these check sums and this last symbol."""
    return [*(symbol for total in sums[:-1] for symbol in (total, 0)), (sums[-1] - last) % 4, last]


def _word(bridges: Columns) -> NDArray[np.uint16]:
    return as_number(bridges[:-4], 4) * np.uint16(256) + as_number(bridges[-4:], 4)
