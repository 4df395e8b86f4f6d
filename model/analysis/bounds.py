"""The paper's bounds on the probability of an undetected error.

The channel replaces each symbol, with probability ``p``, by one of the other three.
"""

from math import comb
from typing import NamedTuple

from ..code import Code
from ..scheme import Scheme


class Bounds(NamedTuple):
    """Bounds I and II are for one check-sum; ``frame`` is for all of a frame's, from Bound II."""

    bound_i: float
    bound_ii: float
    frame: float


def weight_probability(length: int, weight: int, p: float) -> float:
    """The probability that exactly ``weight`` of ``length`` symbols are replaced."""
    return comb(length, weight) * p**weight * (1 - p) ** (length - weight)


def bound_i(length: int, p: float) -> float:
    """A check-sum over ``length`` symbols misses at most a third of multiple errors."""
    # Summed term by term: the paper's closed form cancels to nothing at small p.
    return sum(weight_probability(length, r, p) for r in range(2, length + 1)) / 3


def bound_ii(length: int, p: float) -> float:
    """It misses exactly C(r) of the 3**r patterns of r errors: those that add up to 0 mod 4."""
    return sum(
        (1 - (-1 / 3) ** (r - 1)) / 4 * weight_probability(length, r, p)
        for r in range(2, length + 1)
    )


def check_sums(code: Code) -> tuple[int, int] | None:
    """How many check-sums a frame has and how many symbols each covers, itself included.

    None where there is no bound: I and none have no check-sum, and the paper gives none for II-A.
    """
    return {
        Scheme.II_B: (1, code.m + 2),
        Scheme.III: (3, code.m // 3 + 1),
        Scheme.IV: (1, code.m + 3),
    }.get(code.scheme)


def bounds(code: Code, p: float) -> Bounds | None:
    """The bounds for a frame of this code. Those of II-B fail at small ``p``."""
    if not (shape := check_sums(code)):
        return None
    count, length = shape
    missed, clean = bound_ii(length, p), weight_probability(length, 0, p)
    frame = sum(comb(count, n) * missed**n * clean ** (count - n) for n in range(1, count + 1))
    return Bounds(bound_i(length, p), missed, frame)
