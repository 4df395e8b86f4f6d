"""The bridging schemes: each one's shape, needs, balancing and guarantees."""

from dataclasses import dataclass
from enum import StrEnum

from dloco.support.errors import InputError

MAX_M = 256


@dataclass(frozen=True)
class Traits:
    """All that tells one scheme from another, but for the symbols that ``bridge`` gives it."""

    # Shape
    bridge_length: int
    bridge_bits: int  # message bits that the bridge carries
    check_sums: int = 0  # symbols of the bridge that each sum an equal part of the codeword, mod 4
    # Needs
    min_ell: int = 1  # the longest run that a bridge can make
    max_m: int = MAX_M
    # Balancing
    steers_bits: bool = False  # each bridge bit is a guard's class, and is complemented too
    drift: int = 0  # the most disparity that a bridge adds unsteered
    overshoot: int = 0  # how far beyond its drift a bridge can go before its last symbol
    # Guarantees
    detects: bool = False  # no single substitution gives a wrong message without a flag
    corrects: bool = False  # any one substitution, deletion or insertion in a frame is undone

    @property
    def m_multiple(self) -> int:
        """The equal parts that a codeword must divide into."""
        return max(1, self.check_sums)


class Scheme(StrEnum):
    """A way to join codewords. ``Scheme("ii-b")`` reads a name in any letter case."""

    I = "I"  # noqa: E741 (the paper's name)
    II_A = "II-A"
    II_B = "II-B"
    III = "III"
    IV = "IV"
    NONE = "none"
    V = "V"

    @classmethod
    def _missing_(cls, value: object) -> "Scheme":
        for scheme in cls:
            if scheme.lower() == str(value).lower():
                return scheme
        raise InputError(f"unknown scheme {value!r}: choose from {', '.join(cls)}")

    @property
    def traits(self) -> Traits:
        return _TRAITS[self]

    @property
    def bridge_bits(self) -> int:
        """Message bits that the bridge carries."""
        return self.traits.bridge_bits

    @property
    def bridge_length(self) -> int:
        """Symbols in the bridge."""
        return self.traits.bridge_length

    def check_needs(self, m: int, ell: int, q: int) -> None:
        """Raise :class:`InputError`, with the reason, unless it can join such codewords."""
        traits, needs = self.traits, f"scheme {self} needs"
        if q != 4 and traits.bridge_length:
            raise InputError(
                f"{needs} q = 4, as its bridge is made of bases; "
                f"for q = {q} the only scheme is none"
            )
        if ell < traits.min_ell:
            *others, last = (s for s in Scheme if s.bridge_length and s.traits.min_ell <= ell)
            raise InputError(
                f"{needs} ell >= {traits.min_ell}, as its bridge can make a run that long; "
                f"for ell = {ell} use {', '.join(others)} or {last}"
            )
        if m > traits.max_m:
            raise InputError(
                f"{needs} m <= {traits.max_m}, not {m}: "
                "its bridge's sums are too narrow to place an edit in a longer codeword"
            )
        if m % traits.m_multiple:
            raise InputError(f"{needs} m divisible by {traits.m_multiple}, and {m} is not")


# Each starts with its bridge's symbols and bits. In II-B and III, a guard cancels its check.
_TRAITS = {
    Scheme.NONE: Traits(0, 0),
    Scheme.I: Traits(1, 1, drift=1),
    Scheme.II_A: Traits(3, 2, check_sums=1, drift=3),
    Scheme.II_B: Traits(3, 1, check_sums=1, drift=1, overshoot=1),
    Scheme.III: Traits(5, 0, check_sums=3, min_ell=3, drift=1, overshoot=1, detects=True),
    Scheme.IV: Traits(
        3, 2, check_sums=1, min_ell=3, steers_bits=True, drift=1, overshoot=1, detects=True
    ),
    Scheme.V: Traits(13, 0, min_ell=2, max_m=64, drift=1, detects=True, corrects=True),
}
