"""Sequences as text and as arrays of symbols, many at a time."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from dloco.model.alphabet import BASES

Bytes = NDArray[np.uint8]
Numbers = NDArray[np.int64]
Mask = NDArray[np.bool_]

_LETTERS = bytes.maketrans(bytes(range(4)), BASES.encode())
# An unknown base is read as A. If that is wrong, it is one more substitution.
_SYMBOLS = bytes(max(0, BASES.find(chr(byte).upper().replace("U", "T"))) for byte in range(256))


def symbols_of(sequence: str) -> Bytes:
    return np.frombuffer(sequence.encode("ascii", "replace").translate(_SYMBOLS), np.uint8)


def sequences_of(symbols: Bytes, lengths: Iterable[int]) -> list[str]:
    """Cut symbols into sequences of these lengths."""
    text, end = symbols.tobytes().translate(_LETTERS).decode(), 0
    return [text[end : (end := end + length)] for length in lengths]


def reverse_complement(symbols: Bytes) -> Bytes:
    """The other strand of the double helix: Watson and Crick's complement, not the paper's."""
    return symbols[::-1] ^ np.uint8(1)


def spans(starts: Numbers, lengths: Numbers) -> Numbers:
    """``range(start, start + length)`` for each pair, end to end."""
    places: Numbers = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
    return places + np.arange(len(places))


Item = TypeVar("Item")


def batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    remaining = iter(items)
    return iter(lambda: list(islice(remaining, size)), [])
