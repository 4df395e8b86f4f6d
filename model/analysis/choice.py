"""Finding the cheapest codes that meet a user's needs."""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from itertools import combinations, product
from math import isfinite
from typing import Any, NamedTuple

from dloco.support.errors import InputError

from ..code import MAX_ELL, MAX_FRAMES, Code, check_range
from ..scheme import MAX_M, Scheme

MAX_LENGTH = MAX_FRAMES * (MAX_M + max(scheme.bridge_length for scheme in Scheme))


@dataclass(frozen=True)
class Needs:
    """What a code must guarantee. Each default asks for nothing."""

    min_rate: float = 0.0  # bits per base
    max_length: int = MAX_LENGTH  # bases in a strand
    gc: tuple[float, float] = (0.0, 100.0)  # percent, over a whole strand
    max_run: int = MAX_ELL
    detect: bool = False  # every single substitution is flagged
    balanced: bool = False
    correct: bool = False  # any one edit in a frame is undone

    def __post_init__(self) -> None:
        if not isfinite(self.min_rate) or self.min_rate < 0:
            raise InputError(f"the least rate must be 0 or more bits per base, not {self.min_rate}")
        check_range("the longest strand", self.max_length, 1, MAX_LENGTH)
        check_range("the longest run", self.max_run, 1, MAX_ELL)
        low, high = self.gc
        if not 0 <= low <= 50 <= high <= 100:
            raise InputError(
                f"a GC window is two percentages, one each side of 50, such as 45 55; "
                f"not {low:g} {high:g}"
            )


class Offer(NamedTuple):
    """A code, and the numbers of frames per strand with which it meets the needs."""

    code: Code
    frames: range


def cheapest(needs: Needs) -> list[Offer]:
    """The codes worth having, cheapest first: each has a higher rate than all cheaper ones.

    The cost is the adder's width and then the ROM's size. At equal cost and rate, detection wins,
    then balance, then the shorter run.
    """
    worthwhile: list[Offer] = []
    for offer in sorted(_offers(needs), key=_rank):
        if not worthwhile or offer.code.rate > worthwhile[-1].code.rate:
            worthwhile.append(offer)
    return worthwhile


def relaxations(needs: Needs) -> list[tuple[list[str], Offer]]:
    """For needs that no code meets: each smallest set of them to relax, and the nearest offer."""
    names = [field.name for field in fields(Needs)]
    for count in range(1, len(names) + 1):
        found = []
        for relaxed in combinations(names, count):
            dropped: dict[str, Any] = {name: getattr(Needs, name) for name in relaxed}
            if offers := list(_offers(replace(needs, **dropped))):
                found.append((list(relaxed), _nearest(offers, relaxed)))
        if found:
            break
    return found


def _nearest(offers: list[Offer], relaxed: tuple[str, ...]) -> Offer:
    """The offer that gives up least, with the one number of frames that does so."""

    def settled(offer: Offer) -> Offer:
        return Offer(offer.code, offer.frames[:1] if "max_length" in relaxed else offer.frames[-1:])

    def shortfall(offer: Offer) -> list[float]:
        code, (frames,) = offer
        given_up = {
            "min_rate": -float(code.rate),
            "max_length": frames * code.frame_length,
            "gc": float(code.gc_window(frames)[1]),
            "max_run": code.ell,
        }
        return [given_up.get(name, 0) for name in relaxed]

    return min(map(settled, offers), key=lambda offer: (shortfall(offer), _rank(offer)))


def _rank(offer: Offer) -> tuple[float, ...]:
    code = offer.code
    cost = code.adder_width, code.rom_bits
    spread = float(code.gc_window(offer.frames[-1])[1])
    return *cost, -float(code.rate), not code.detects_single_substitution, spread, code.ell


def _offers(needs: Needs) -> Iterator[Offer]:
    for code in _codes(needs):
        detects = code.detects_single_substitution or not needs.detect
        if detects and float(code.rate) >= needs.min_rate and (frames := _frames(code, needs)):
            yield Offer(code, frames)


def _frames(code: Code, needs: Needs) -> range:
    """The window only narrows as a strand grows, so the strands that fit are a range."""

    def in_window(frames: int) -> bool:
        low, high = code.gc_window(frames)
        return needs.gc[0] <= float(100 * low) and float(100 * high) <= needs.gc[1]

    short_enough = range(1, min(MAX_FRAMES, needs.max_length // code.frame_length) + 1)
    return short_enough[bisect_left(short_enough, True, key=in_window) :]


def _codes(needs: Needs) -> Iterator[Code]:
    """The DNA codes that can join frames into a strand, within the simplest of the needs."""
    # Correction takes a larger decoder than the cost shows, so it is not offered unasked.
    bridged = [s for s in Scheme if s.bridge_length and s.traits.corrects == needs.correct]
    lengths, runs = range(1, min(MAX_M, needs.max_length) + 1), range(1, needs.max_run + 1)
    for parameters in product(lengths, runs, bridged, {True, needs.balanced}):
        with suppress(InputError):  # some schemes do not allow some m and ell
            yield Code(*parameters)
