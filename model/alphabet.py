"""Symbols, and how they are written as text."""

from collections.abc import Iterable

from dloco.support.errors import InputError

BASES = "ATGC"
DIGITS = "0123456789ABCDEF"
A, T, G, C = range(4)


def is_gc(symbol: int) -> bool:
    return symbol >= G


def complement(symbols: Iterable[int]) -> list[int]:
    """Swap A with C and T with G. This is the paper's complement, not Watson and Crick's."""
    return [C - symbol for symbol in symbols]


def disparity(symbols: Iterable[int]) -> int:
    """(G + C) − (A + T)."""
    return sum(1 if is_gc(symbol) else -1 for symbol in symbols)


def letters(q: int = 4) -> str:
    """The alphabet in lexicographic order: bases for q = 4, hexadecimal digits otherwise."""
    return BASES if q == 4 else DIGITS[:q]


def to_text(symbols: Iterable[int], q: int = 4) -> str:
    alphabet = letters(q)
    return "".join(alphabet[symbol] for symbol in symbols)


def from_text(text: str, q: int = 4) -> list[int]:
    """Read symbols written in either letter case."""
    alphabet = letters(q)
    symbols = [alphabet.find(letter.upper()) for letter in text]
    if -1 in symbols:
        column = symbols.index(-1)
        raise InputError(f"{text[column]!r} at position {column + 1} is not one of {alphabet}")
    return symbols
