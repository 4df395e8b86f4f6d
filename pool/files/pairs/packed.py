"""Reads with one byte for each base and its quality, so that waiting for a mate takes little room.

A byte is 4 times the quality plus the base's symbol. A byte of 0 is an unknown base.
"""

from itertools import accumulate, pairwise

import numpy as np

from dloco.model.alphabet import BASES

from ..reads import Reads

PHRED = 33
NO_QUALITY = 63  # stands in where a file has none
_SYMBOLS = bytes(BASES.find(chr(byte).upper().replace("U", "T")) % 5 for byte in range(128))
_LETTERS = b"N" + (BASES.encode() * 64)[1:]
_QUALITIES = bytes(PHRED + (byte >> 2) for byte in range(256))
_COMPLEMENTS = bytes(byte and byte ^ 1 for byte in range(256))


def pack(reads: Reads) -> list[bytes]:
    symbols = np.frombuffer("".join(reads.bases).encode().translate(_SYMBOLS * 2), np.uint8)
    qualities = np.full_like(symbols, NO_QUALITY)
    if reads.qualities:
        scores = np.frombuffer("".join(reads.qualities).encode(), np.uint8)
        qualities = scores.clip(PHRED + 1, PHRED + NO_QUALITY - 1) - np.uint8(PHRED)
    packed = ((4 * qualities + symbols) * (symbols < 4)).tobytes()
    return [packed[start:end] for start, end in pairwise([0, *accumulate(map(len, reads.bases))])]


def unpack(reads: list[bytes]) -> Reads:
    bases = [read.translate(_LETTERS).decode() for read in reads]
    if np.frombuffer(b"".join(reads), np.uint8).max(initial=0) >> 2 == NO_QUALITY:
        return Reads(bases)
    return Reads(bases, [read.translate(_QUALITIES).decode() for read in reads])


def turned(read: bytes) -> bytes:
    """The reverse complement."""
    return read.translate(_COMPLEMENTS)[::-1]
