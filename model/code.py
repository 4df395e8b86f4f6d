"""The parameters of a code, and every width, table and guarantee that follows from them."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from .errors import InputError
from .scheme import Scheme

MAX_M = 256
MAX_ELL = 16
MAX_Q = 16
MAX_FRAMES = 1024


@dataclass(frozen=True, init=False)
class Code:
    """Codewords of ``m`` symbols with no run over ``ell``, joined by a bridging scheme.

    ``scheme`` defaults to IV, to II-B where ``ell < 3``, and to none where ``q != 4``.
    ``balanced`` defaults to true, except for scheme none, which is never balanced.
    Parameters that make no code raise :class:`InputError`.
    """

    m: int
    ell: int
    scheme: Scheme
    balanced: bool
    q: int

    def __init__(
        self,
        m: int = 21,
        ell: int = 3,
        scheme: Scheme | str | None = None,
        balanced: bool | None = None,
        q: int = 4,
    ) -> None:
        _check_range("m", m, 1, MAX_M)
        _check_range("ell", ell, 1, MAX_ELL)
        _check_range("q", q, 2, MAX_Q)
        if scheme is None:
            scheme = Scheme.NONE if q != 4 else Scheme.IV if ell >= 3 else Scheme.II_B
        scheme = Scheme(scheme)
        balanced = scheme is not Scheme.NONE if balanced is None else bool(balanced)

        if q != 4 and scheme is not Scheme.NONE:
            raise InputError(f"scheme {scheme} needs q = 4; for q = {q} the only scheme is none")
        if balanced and scheme is Scheme.NONE:
            raise InputError("scheme none has one frame a strand, so it cannot be balanced")
        if scheme in (Scheme.III, Scheme.IV) and ell < 3:
            raise InputError(f"scheme {scheme} needs ell >= 3; for ell = {ell} use I, II-A or II-B")
        if scheme is Scheme.III and m % 3:
            raise InputError(f"scheme III needs m divisible by 3, and {m} is not")
        vars(self).update(m=m, ell=ell, scheme=scheme, balanced=balanced, q=q)

    @classmethod
    def parse(cls, text: str, *, balanced: bool | None = None, q: int = 4) -> "Code":
        """Read ``M:L[:SCHEME[:unbalanced]]``, the form that ``str(code)`` gives for q = 4."""
        fields: list[str] = text.split(":")
        if fields[3:] == ["unbalanced"]:
            fields, balanced = fields[:3], False
        numbers, scheme = fields[:2], fields[2:]
        if len(fields) not in (2, 3) or not all(n.isdecimal() and len(n) < 10 for n in numbers):
            raise InputError(f"{text!r} is not a code: write M:L:SCHEME, such as 21:3:IV")
        return cls(int(numbers[0]), int(numbers[1]), scheme[0] if scheme else None, balanced, q)

    def __str__(self) -> str:
        name = f"{self.m}:{self.ell}:{self.scheme}"
        if self.q != 4:
            return f"{name} (q={self.q})"
        return name if self.balanced or self.scheme is Scheme.NONE else f"{name}:unbalanced"

    @cached_property
    def cardinalities(self) -> tuple[int, ...]:
        """The paper's stored table: 3N(i)/4, or (q−1)N(i)/q, for 0 <= i < m (Proposition 1)."""
        table = [1]
        while len(table) < self.m:
            table.append((self.q - 1) * sum(table[-self.ell :]))
        return tuple(table)

    def weight(self, position: int, run: int = 1) -> int:
        """The number of ways to finish a codeword whose symbol at ``position`` ends a ``run``.

        Positions count down from m − 1 at the left, as in the paper. A run over ell weighs 0.
        """
        first = max(0, position - self.ell + run)
        return sum(self.cardinalities[first : position + 1])

    @cached_property
    def size(self) -> int:
        """N(m), the number of codewords."""
        return self.q * self.weight(self.m - 1)

    @property
    def index_bits(self) -> int:
        """The paper's s: the message bits that choose the codeword."""
        return self.size.bit_length() - 1 - self.balanced

    @property
    def bridge_bits(self) -> int:
        return self.scheme.bridge_bits

    @property
    def message_bits(self) -> int:
        return self.index_bits + self.bridge_bits

    @property
    def bridge_length(self) -> int:
        return self.scheme.bridge_length

    @property
    def frame_length(self) -> int:
        return self.m + self.bridge_length

    @property
    def symbol_bits(self) -> int:
        return (self.q - 1).bit_length()

    @property
    def max_frames(self) -> int:
        """The most frames that one strand may have."""
        return 1 if self.scheme is Scheme.NONE else MAX_FRAMES

    @property
    def rate(self) -> Fraction:
        """Message bits a symbol. The paper's normalized rate is this over log2 q."""
        return Fraction(self.message_bits, self.frame_length)

    @property
    def adder_width(self) -> int:
        """The paper's adder size (Table III)."""
        return self.index_bits

    @property
    def rom_bits(self) -> int:
        """The paper's storage overhead (Table II)."""
        return sum(entry.bit_length() for entry in self.cardinalities)

    @property
    def detects_single_substitution(self) -> bool:
        """Whether every single substitution is flagged. II-A and II-B miss a few."""
        return self.scheme in (Scheme.III, Scheme.IV)

    def disparity_bound(self, frames: int) -> int:
        """No strand of this many frames has a larger absolute disparity."""
        if not self.balanced:
            return frames * self.frame_length
        # Balancing steers the codeword, and in scheme IV its guards; the rest can drift.
        steered = self.m + 2 * (self.scheme is Scheme.IV)
        unsteered = 3 if self.scheme is Scheme.II_A else 1
        # An odd codeword is never neutral, so each one takes back at least 1 of the drift.
        return steered + unsteered + (frames - 1) * (unsteered - self.m % 2)

    def check_frames(self, frames: int) -> None:
        """Raise :class:`InputError` unless a strand may have this many frames."""
        if not 1 <= frames <= self.max_frames:
            allowed = "exactly 1 frame" if self.max_frames == 1 else f"1 to {MAX_FRAMES} frames"
            raise InputError(f"a strand of code {self} has {allowed}, not {frames}")


def _check_range(name: str, value: object, lowest: int, highest: int) -> None:
    if type(value) is not int or not lowest <= value <= highest:
        raise InputError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}")
