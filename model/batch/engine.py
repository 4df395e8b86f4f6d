"""The model on NumPy arrays: the same symbols and flags as the plain one, many times faster."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..alphabet import C, G
from ..code import Code
from ..engine import Bits, Decoded, Symbols, check_bits, check_symbols
from ..scheme import Scheme
from ..strand import Flag
from . import wide
from .bridge import END, MISMATCH, BatchBridge, Settings
from .rule import BatchRule, Columns, as_number

CHUNK_FRAMES = 16_384  # few enough for the working arrays to stay in the processor's cache
CHUNK_STRANDS = 256  # enough to pay for balancing, which takes a strand's frames in turn


class BatchEngine:
    """The fast :class:`Engine`, for any code."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self._rule = BatchRule(code)
        self._bridge = BatchBridge(code.scheme)
        # The bridge bits that are inverted along with a complemented codeword.
        self._steered_bits = np.uint8(0b11 if code.scheme is Scheme.IV else 0)

    def encode(self, bits: Bits) -> Symbols:
        frames, length = check_bits(self.code, bits), self.code.frame_length
        symbols = np.empty((len(bits), frames, length), np.uint8)
        for chunk in _chunks(len(bits), frames):
            symbols[chunk] = self._encode(bits[chunk]).transpose(1, 2, 0)
        return symbols.reshape(len(bits), frames * length)

    def decode(self, symbols: Symbols) -> Decoded:
        frames, length = check_symbols(self.code, symbols), self.code.frame_length
        bits = np.empty((len(symbols), frames, self.code.message_bits), np.uint8)
        flags = np.empty((len(symbols), frames), np.uint8)
        missing = frames * length - symbols.shape[1]
        for chunk in _chunks(len(symbols), frames):
            strands = np.pad(symbols[chunk], ((0, 0), (0, missing))) if missing else symbols[chunk]
            columns = strands.reshape(-1, frames, length).transpose(2, 0, 1).copy()
            flags[chunk] = self._decode(columns, bits[chunk])
        if missing:
            flags[:, -1] = Flag.ANY | Flag.CUT
        return Decoded(bits, flags)

    def _encode(self, bits: Bits) -> Columns:
        """The frames of these messages, indexed [symbol, strand, frame]."""
        code, (strands, frames, _) = self.code, bits.shape
        messages = bits.reshape(strands * frames, code.message_bits)
        indices = wide.from_bits(messages[:, : code.index_bits], self._rule.limbs)
        columns = np.empty((code.frame_length, strands, frames), np.uint8)
        codewords = columns[: code.m]
        self._rule.codewords(indices, out=codewords.reshape(code.m, -1))
        if code.scheme is not Scheme.NONE:
            bridge_bits = as_number(messages[:, code.index_bits :].T, 2).reshape(strands, frames)
            if code.balanced:
                self._complement(codewords, bridge_bits, self._balance(codewords, bridge_bits))
            columns[code.m :] = self._bridge.symbols(self._settings(codewords), bridge_bits)
        return columns

    def _decode(self, columns: Columns, bits: Bits) -> NDArray[np.uint8]:
        """Fill ``bits`` from frames indexed [symbol, strand, frame]. Returns their flags."""
        code, codewords = self.code, columns[: self.code.m]
        flags = np.zeros(columns.shape[1:], np.uint8)
        if code.scheme is not Scheme.NONE:
            bridge_bits = self._bridge.bits(self._settings(codewords), columns[code.m :])
            flags |= _flag(bridge_bits == MISMATCH, Flag.BRIDGE)
            if code.balanced:
                self._complement(codewords, bridge_bits, codewords[0] >= G)
            for place in range(code.bridge_bits):
                bits[:, :, -1 - place] = bridge_bits >> place & 1

        words = codewords.reshape(code.m, -1)
        indices, broken = self._rule.indices(words)
        wide.to_bits(indices, bits.reshape(-1, code.message_bits)[:, : code.index_bits])
        too_high = (wide.shift_right(indices, code.index_bits) > 0) | (words.max(axis=0) >= code.q)
        flags |= (_flag(broken, Flag.RUN) | _flag(too_high & ~broken, Flag.RANGE)).reshape(
            flags.shape
        )
        return flags

    def _settings(self, codewords: Columns) -> Settings:
        following = np.roll(codewords[0], -1, axis=1)
        following[:, -1] = END
        return self._bridge.setting(self._bridge.summary(codewords), following)

    def _complement(
        self, codewords: Columns, bridge_bits: NDArray[np.uint8], chosen: NDArray[np.bool_]
    ) -> None:
        codewords ^= chosen * np.uint8(C)
        bridge_bits ^= chosen * self._steered_bits

    def _balance(self, codewords: Columns, bridge_bits: NDArray[np.uint8]) -> NDArray[np.bool_]:
        """Which codewords to complement, indexed [strand, frame]."""
        own = 2 * (codewords >= G).sum(axis=0, dtype=np.int16) - self.code.m
        guards = np.bitwise_count(bridge_bits & self._steered_bits).astype(np.int16)
        steered = own + 2 * guards - np.bitwise_count(self._steered_bits)
        summary = self._bridge.summary(codewords)
        summary_change = summary ^ self._bridge.summary(codewords ^ np.uint8(C))

        chosen = np.zeros(own.shape, np.bool_)
        running = np.zeros(len(own), np.int32)  # stops short of the pending frame
        for pending in range(own.shape[1] - 1):
            flipped, frame = chosen[:, pending], pending + 1
            sign = 1 - 2 * flipped.view(np.int8)
            chosen[:, frame] = (running + sign * steered[:, pending]) * steered[:, frame] > 0
            setting = self._bridge.setting(
                summary[:, pending] ^ flipped * summary_change[:, pending],
                codewords[0, :, frame] ^ chosen[:, frame] * np.uint8(C),
            )
            written_bits = bridge_bits[:, pending] ^ flipped * self._steered_bits
            running += sign * own[:, pending] + self._bridge.disparity(setting, written_bits)
        return chosen


def _flag(where: NDArray[np.bool_], cause: Flag) -> NDArray[np.uint8]:
    return where * np.uint8(Flag.ANY | cause)


def _chunks(strands: int, frames: int) -> Iterator[slice]:
    size = max(CHUNK_STRANDS, CHUNK_FRAMES // frames)
    return (slice(start, start + size) for start in range(0, strands, size))
