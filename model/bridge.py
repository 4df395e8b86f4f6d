"""The symbols that follow a codeword."""

from collections.abc import Sequence

from .alphabet import A, C, G, T, is_gc
from .scheme import Scheme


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
        case Scheme.NONE:
            return []
