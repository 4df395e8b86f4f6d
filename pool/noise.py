"""Reads as a sequencer might give them, for trying a pool out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dloco.model import InputError

from .bases import Numbers, reverse_complement, sequences_of, spans, symbols_of

MAX_COVERAGE = 10_000
MAX_DELETION_RUN = 100
MAX_UNEVENNESS = 10
BATCH_BASES = 1 << 20


def _check(name: str, value: float, lowest: float, highest: float) -> None:
    if not lowest <= value <= highest:
        raise InputError(f"{name} must be from {lowest} to {highest}, not {value:g}")


@dataclass(frozen=True)
class Noise:
    """The chance of each error at each base, by default the paper's, and of a reversed read.

    Deletions come in runs of ``deletion_run`` bases on average, and ``deletion`` counts them all.
    """

    substitution: float = 4.5e-3
    deletion: float = 1.5e-3
    insertion: float = 5.4e-4
    reverse: float = 0.5
    deletion_run: float = 1

    def __post_init__(self) -> None:
        for name in "substitution", "deletion", "insertion", "reverse":
            _check(f"the {name} rate", getattr(self, name), 0, 1)
        _check("the mean run of deletions", self.deletion_run, 1, MAX_DELETION_RUN)
        if self.substitution + self.deletion + self.insertion > 1:
            raise InputError("the substitution, deletion and insertion rates add up to more than 1")

    def read(self, oligos: Sequence[str], random: np.random.Generator) -> list[str]:
        """One read of each oligo."""
        symbols = symbols_of("".join(oligos)).copy()
        limits = np.cumsum([self.substitution, self.deletion / self.deletion_run, self.insertion])
        draws = random.random(len(symbols))
        hit = np.flatnonzero(draws < limits[-1])
        kind = limits.searchsorted(draws[hit], side="right")
        substituted, deleted, inserted = (hit[kind == k] for k in range(3))

        symbols[substituted] ^= random.integers(1, 4, len(substituted), np.uint8)
        copies = np.ones(len(symbols), np.intp)
        copies[inserted] = 2
        copies[self._runs(deleted, len(symbols), random)] = 0
        inserted = inserted[copies[inserted] == 2]
        starts = np.append(0, copies.cumsum())
        symbols = symbols.repeat(copies)
        symbols[starts[inserted]] = random.integers(0, 4, len(inserted), np.uint8)

        lengths = np.diff(starts[np.cumsum([0, *map(len, oligos)])]).tolist()
        forward = sequences_of(symbols, lengths)
        backward = sequences_of(reverse_complement(symbols), lengths[::-1])[::-1]
        turned = random.random(len(oligos)) < self.reverse
        return [both[turn] for *both, turn in zip(forward, backward, turned.tolist(), strict=True)]

    def _runs(self, starts: Numbers, bases: int, random: np.random.Generator) -> Numbers:
        """The places in runs of geometric length from these starts."""
        if self.deletion_run == 1:  # draws nothing, so that a seed keeps its reads
            return starts
        lengths = random.geometric(1 / self.deletion_run, len(starts))
        places = spans(starts, lengths)
        return places[places < bases]


class Preset(NamedTuple):
    """A sequencer's errors, and the spread of coverage that synthesis and PCR leave."""

    noise: Noise
    unevenness: float = 0.65
    dropout: float = 0.04


# docs/recovery.md gives the runs that these were fitted to.
PRESETS = {
    "illumina": Preset(Noise(0.0008, 0.0003, 0.00004, deletion_run=2.3)),
    "illumina-poor": Preset(Noise(0.0104, 0.0049, 0.001, deletion_run=1.3)),
    "nanopore": Preset(Noise(0.013, 0.02, 0.01, deletion_run=1.4)),
}


class SimulatedReads:
    """Noisy reads in random order, ``coverage`` per oligo on average.

    Each oligo gets a Poisson number, in proportion to its abundance. Abundances are 0 for a share
    ``dropout``, and otherwise gamma-distributed with coefficient of variation ``unevenness``.
    """

    def __init__(
        self,
        oligos: Sequence[str],
        coverage: float,
        noise: Noise | None = None,
        seed: int = 0,
        unevenness: float = 0,
        dropout: float = 0,
    ) -> None:
        if not 0 < coverage <= MAX_COVERAGE:
            raise InputError(
                f"coverage must be over 0 and at most {MAX_COVERAGE}, not {coverage:g}"
            )
        if seed < 0:
            raise InputError(f"the seed must be 0 or more, not {seed}")
        _check("unevenness", unevenness, 0, MAX_UNEVENNESS)
        _check("dropout", dropout, 0, 1)
        self._oligos, self._noise, self._seed = oligos, noise or Noise(), seed
        # A Poisson total, with each read's oligo drawn apart, makes every count Poisson.
        self._reads = int(np.random.default_rng([seed, 0]).poisson(coverage * len(oligos)))
        self._cumulative = None
        if unevenness or dropout:
            self._cumulative = _abundances(len(oligos), unevenness, dropout, seed).cumsum()
            self._reads *= bool(self._cumulative.any())

    def __len__(self) -> int:
        return self._reads

    def __iter__(self) -> Iterator[str]:
        random = np.random.default_rng([self._seed, 1])
        size = 1 + BATCH_BASES // max(1, max(map(len, self._oligos), default=0))
        for done in range(0, self._reads, size):
            chosen = self._draw(min(size, self._reads - done), random)
            yield from self._noise.read([self._oligos[oligo] for oligo in chosen], random)

    def _draw(self, count: int, random: np.random.Generator) -> Numbers:
        if self._cumulative is None:
            return random.integers(len(self._oligos), size=count)
        points: NDArray[np.float64] = random.random(count) * self._cumulative[-1]
        return self._cumulative.searchsorted(points, "right")


def _abundances(oligos: int, unevenness: float, dropout: float, seed: int) -> NDArray[np.float64]:
    random = np.random.default_rng([seed, 2])
    present = random.random(oligos) >= dropout
    return present * random.gamma(max(unevenness, 1e-6) ** -2, size=oligos)
