"""The options that a user gave, and the layouts that they leave open."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from dloco.model import Code, InputError, Scheme
from dloco.model.code import MAX_ELL

from ..format.layout import Layout

SHORT_M = 8  # so short a codeword seldom has a long run, whatever its limit


def least_ell(scheme: Scheme, m: int, ell: int) -> int:
    """A run limit of m or more limits nothing, so all those are one code."""
    return max(scheme.traits.min_ell, min(ell, m))


@dataclass(frozen=True)
class Stated:
    """A pool's code and strand length, with None for each part that is not known."""

    m: int | None = None
    ell: int | None = None
    scheme: Scheme | str | None = None
    balanced: bool | None = None
    length: int | None = None
    q: int = 4

    def with_defaults(self) -> Layout:
        """The layout that ``encode`` makes from these options."""
        m = Code().m if self.m is None else self.m
        ell = Code().ell if self.ell is None else self.ell
        code = Code(m, ell, self.scheme, self.balanced, self.q)
        return Layout(code, self.length)

    def is_possible(self) -> bool:
        """Whether any pool has these options."""
        return any(
            any(self.layouts(scheme, m, self.length, [MAX_ELL])) for scheme, m, _ in self._frames
        )

    def frames(self, length: int) -> Iterator[tuple[Scheme, int]]:
        """Each scheme and m whose frames make up a strand of this length."""
        for scheme, m, frame in self._frames:
            frames, rest = divmod(length, frame)
            lone = frames == 1 or scheme is not Scheme.NONE
            if not rest and lone and (self.length or length) // frame == frames:
                yield scheme, m

    def layouts(
        self, scheme: Scheme, m: int, length: int | None, ells: list[int]
    ) -> Iterator[Layout]:
        """The layouts with these frames and one of these run limits."""
        if m <= SHORT_M:
            ells = [*ells, *range(1, m + 1)]
        distinct = dict.fromkeys(least_ell(scheme, m, ell) for ell in ells)
        for ell in distinct if self.ell is None else [self.ell]:
            for balanced in (True, False) if self.balanced is None else [self.balanced]:
                with suppress(InputError):
                    yield Layout(Code(m, ell, scheme, balanced, self.q), length)

    @cached_property
    def _frames(self) -> list[tuple[Scheme, int, int]]:
        """Each scheme and m, with the length of their frame."""
        return [
            (scheme, m, m + scheme.bridge_length)
            for scheme in (Scheme if self.scheme is None else [Scheme(self.scheme)])
            for m in range(1, scheme.traits.max_m + 1)
            if m % scheme.traits.m_multiple == 0 and self.m in (None, m)
        ]
