"""The symbols that follow a codeword."""

from collections.abc import Sequence
from itertools import accumulate, chain

from .alphabet import A, C, G, T, is_gc
from .scheme import Scheme

MODULUS = 2 * Scheme.V.traits.max_m  # of a weighted sum: a flipped bit may add or take its weight


def pick(bit: int, *excluded: int | None) -> int:
    """Of the symbols not excluded, the highest if ``bit`` is set, else the lowest."""
    allowed = [symbol for symbol in (A, T, G, C) if symbol not in excluded]
    return allowed[-1] if bit else allowed[0]


def guard(gc: int, excluded: int | None) -> int:
    """The highest symbol of a class (GC or AT) that is not excluded."""
    low, high = (G, C) if gc else (A, T)
    return low if high == excluded else high


def bridge(scheme: Scheme, codeword: Sequence[int], bits: int, following: int | None) -> list[int]:
    """The bridge after a codeword as written.

    ``following`` is the first symbol of the next codeword, or None at the end of a strand.
    """
    last, total = codeword[-1], sum(codeword)
    match scheme:
        case Scheme.I:
            return [pick(bits, last, following)]
        case Scheme.II_A:
            check = (total + bits) % 4
            return [pick(bits >> 1, last, check), check, pick(bits & 1, following, check)]
        case Scheme.II_B:
            check = (total + 2 * bits) % 4
            return [pick(bits, last, check), check, guard(not is_gc(check), following)]
        case Scheme.III:
            third = len(codeword) // 3
            checks = [sum(codeword[j * third : (j + 1) * third]) % 4 for j in range(3)]
            left, right = guard(not is_gc(checks[0]), last), guard(not is_gc(checks[2]), following)
            return [left, *checks, right]
        case Scheme.IV:
            left, right = guard(bits >> 1, last), guard(bits & 1, following)
            return [left, (total + left + right) % 4, right]
        case Scheme.V:
            high, low = bit_planes(codeword)
            checks = spell_sums(weighted_sum(high), weighted_sum(low), sum(high + low) % 2)
            return [guard(False, last), *checks, guard(True, following)]
        case Scheme.NONE:
            return []


def bit_planes(symbols: Sequence[int]) -> tuple[list[int], list[int]]:
    """The symbols' high bits and their low bits."""
    return [symbol >> 1 for symbol in symbols], [symbol & 1 for symbol in symbols]


def weighted_sum(bits: Sequence[int]) -> int:
    """With weights that fall to 1 at the right: the running sum of the running count of ones."""
    return sum(accumulate(bits)) % MODULUS


def spell_sums(u: int, v: int, parity: int) -> list[int]:
    """Scheme V's 15 check bits as 11 symbols, in a pattern of classes that marks their place."""
    b = [int(bit) for bit in f"{u:07b}{v:07b}{parity}"]
    pairs = [(2 * b[k] + b[k + 1], 2 * (1 - b[k]) + b[k + 2]) for k in (1, 4, 7, 10)]
    return [G + b[0], *chain(*pairs), A + b[13], G + b[14]]
