"""The bridging schemes and their shapes."""

from enum import StrEnum

from dloco.support.errors import InputError


class Scheme(StrEnum):
    """A way to join codewords. ``Scheme("ii-b")`` reads a name in any letter case."""

    I = "I"  # noqa: E741 (the paper's name)
    II_A = "II-A"
    II_B = "II-B"
    III = "III"
    IV = "IV"
    NONE = "none"

    @classmethod
    def _missing_(cls, value: object) -> "Scheme":
        for scheme in cls:
            if scheme.lower() == str(value).lower():
                return scheme
        raise InputError(f"unknown scheme {value!r}: choose from {', '.join(cls)}")

    @property
    def bridge_bits(self) -> int:
        """Message bits that the bridge carries."""
        return {"I": 1, "II-A": 2, "II-B": 1, "III": 0, "IV": 2, "none": 0}[self]

    @property
    def bridge_length(self) -> int:
        """Symbols in the bridge."""
        return {"I": 1, "II-A": 3, "II-B": 3, "III": 5, "IV": 3, "none": 0}[self]
