"""Reads as a sequencer might give them, for trying a pool out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dloco.model import InputError

from .bases import reverse_complement, sequences_of, symbols_of

MAX_COVERAGE = 10_000
BATCH_BASES = 1 << 20


@dataclass(frozen=True)
class Noise:
    """The chance of each error at each base, by default the paper's, and of a reversed read."""

    substitution: float = 4.5e-3
    deletion: float = 1.5e-3
    insertion: float = 5.4e-4
    reverse: float = 0.5

    def __post_init__(self) -> None:
        for name, chance in vars(self).items():
            if not 0 <= chance <= 1:
                raise InputError(f"the {name} rate must be from 0 to 1, not {chance:g}")
        if self.substitution + self.deletion + self.insertion > 1:
            raise InputError("the substitution, deletion and insertion rates add up to more than 1")


class SimulatedReads:
    """Noisy reads in random order, a Poisson number of each oligo with mean ``coverage``."""

    def __init__(
        self, oligos: Sequence[str], coverage: float, noise: Noise | None = None, seed: int = 0
    ) -> None:
        if not 0 < coverage <= MAX_COVERAGE:
            raise InputError(
                f"coverage must be over 0 and at most {MAX_COVERAGE}, not {coverage:g}"
            )
        if seed < 0:
            raise InputError(f"the seed must be 0 or more, not {seed}")
        self._oligos, self._noise, self._seed = oligos, noise or Noise(), seed
        # A Poisson total, with each read's oligo drawn evenly, makes every count Poisson.
        self._reads = int(np.random.default_rng([seed, 0]).poisson(coverage * len(oligos)))

    def __len__(self) -> int:
        return self._reads

    def __iter__(self) -> Iterator[str]:
        random = np.random.default_rng([self._seed, 1])
        size = 1 + BATCH_BASES // max(1, max(map(len, self._oligos), default=0))
        for done in range(0, self._reads, size):
            chosen = random.integers(len(self._oligos), size=min(size, self._reads - done))
            yield from self._read([self._oligos[oligo] for oligo in chosen], random)

    def _read(self, oligos: list[str], random: np.random.Generator) -> list[str]:
        noise, symbols = self._noise, symbols_of("".join(oligos)).copy()
        limits = np.cumsum([noise.substitution, noise.deletion, noise.insertion])
        draws = random.random(len(symbols))
        hit = np.flatnonzero(draws < limits[-1])
        kind = limits.searchsorted(draws[hit], side="right")
        substituted, deleted, inserted = (hit[kind == k] for k in range(3))

        symbols[substituted] ^= random.integers(1, 4, len(substituted), np.uint8)
        copies = np.ones(len(symbols), np.intp)
        copies[deleted], copies[inserted] = 0, 2
        starts = np.append(0, copies.cumsum())
        symbols = symbols.repeat(copies)
        symbols[starts[inserted]] = random.integers(0, 4, len(inserted), np.uint8)

        lengths = np.diff(starts[np.cumsum([0, *map(len, oligos)])]).tolist()
        forward = sequences_of(symbols, lengths)
        backward = sequences_of(reverse_complement(symbols), lengths[::-1])[::-1]
        turned = random.random(len(oligos)) < noise.reverse
        return [both[turn] for *both, turn in zip(forward, backward, turned.tolist(), strict=True)]
