"""Reads as recovery holds them: ``bytes``, each with a symbol and how much it is in doubt."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..bases import Bytes, Numbers, reverse_complement, sequences_of, symbols_of

# A byte is 4 * doubt + symbol. The doubt counts these Phred scores that the base is under.
QUALITY_STEPS = 25, 15, 8
UNKNOWN = len(QUALITY_STEPS) + 1  # the doubt of an N, whose symbol means nothing
PHRED_ZERO = 33

_HELD = bytes(
    int(symbols_of(letter)[0]) if letter in "ACGTUacgtu" else 4 * UNKNOWN
    for letter in map(chr, range(256))
)
_DOUBTS = bytes(4 * sum(byte - PHRED_ZERO < step for step in QUALITY_STEPS) for byte in range(256))
_PLAIN = bytes(byte & 3 for byte in range(256))
_TURNED = bytes(byte ^ 1 for byte in range(256))


def held(bases: Sequence[str], qualities: Sequence[str] | None = None) -> list[bytes]:
    """Reads from their letters, and from their qualities as FASTQ writes them."""
    joined = "".join(bases).encode("ascii", "replace").translate(_HELD)
    if qualities is not None:
        doubts = "".join(qualities).encode("ascii", "replace").translate(_DOUBTS)
        symbols = np.frombuffer(joined, np.uint8)
        joined = (symbols | np.frombuffer(doubts, np.uint8) * (symbols < 4)).tobytes()
    end = 0
    return [joined[end : (end := end + len(read))] for read in bases]


def letters(reads: Sequence[bytes]) -> list[str]:
    return sequences_of(Joined.of(reads).symbols, map(len, reads))


def plain(read: bytes) -> bytes:
    """The symbols alone."""
    return read.translate(_PLAIN)


def turned(read: bytes) -> bytes:
    """The reverse complement."""
    return read.translate(_TURNED)[::-1]


def lengths_of(items: Sequence[Sequence[object]]) -> Numbers:
    return np.fromiter(map(len, items), np.int64, len(items))


def slices(sizes: Numbers, limit: int) -> Iterator[slice]:
    """Cut a list into parts whose sizes add up to about the limit."""
    part = (sizes.cumsum() - sizes) // limit
    starts = np.flatnonzero(np.diff(part, prepend=-1)).tolist()
    return map(slice, starts, [*starts[1:], len(sizes)])


class Joined(NamedTuple):
    """The symbols of some sequences, end to end."""

    symbols: Bytes
    starts: Numbers
    lengths: Numbers

    @classmethod
    def of(cls, sequences: Sequence[bytes]) -> "Joined":
        lengths = lengths_of(sequences)
        symbols = np.frombuffer(b"".join(sequences), np.uint8) & np.uint8(3)
        return cls(symbols, lengths.cumsum() - lengths, lengths)

    def both_ways(self) -> "Joined":
        """These n sequences, and then their reverse complements: 2n − 1 − i is that of i."""
        lengths = np.concatenate([self.lengths, self.lengths[::-1]])
        symbols = np.concatenate([self.symbols, reverse_complement(self.symbols)])
        return Joined(symbols, lengths.cumsum() - lengths, lengths)

    def owners(self, places: Numbers) -> Numbers:
        """The sequence that each place is in."""
        return self.starts.searchsorted(places, "right") - 1
