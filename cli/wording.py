"""How the analysis commands write a code's guarantees."""

from fractions import Fraction
from math import ceil, floor


def gc_percentages(window: tuple[Fraction, Fraction]) -> tuple[float, float]:
    """A GC window to a tenth of a percent, rounded outwards so that it stays a guarantee."""
    low, high = window
    return floor(1000 * low) / 10, ceil(1000 * high) / 10


def gc_text(window: tuple[Fraction, Fraction]) -> str:
    return "{:g}% to {:g}%".format(*gc_percentages(window))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
