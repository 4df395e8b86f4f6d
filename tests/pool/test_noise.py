"""Simulated reads have the statistics that they claim."""

import random
from collections import Counter
from math import exp, factorial

import pytest
from pools import random_dna, turned

from dloco.model import InputError
from dloco.pool import Noise, SimulatedReads

RNG = random.Random(0)
OLIGOS = [random_dna(240, RNG) for _ in range(4000)]


def test_coverage_is_poisson_and_half_the_reads_are_turned():
    simulated = SimulatedReads(OLIGOS, 3, Noise(0, 0, 0))
    reads = Counter(simulated)
    counts = Counter(reads[oligo] + reads[turned(oligo)] for oligo in OLIGOS)
    assert sum(copies * oligos for copies, oligos in counts.items()) == len(simulated)
    for copies in range(7):
        assert counts[copies] / 4000 == pytest.approx(
            exp(-3) * 3**copies / factorial(copies), abs=0.02
        )
    assert sum(reads[oligo] for oligo in OLIGOS) / len(simulated) == pytest.approx(0.5, abs=0.02)


def test_substitutions_change_a_base_to_any_other():
    bases = Counter("".join(SimulatedReads(["A" * 240], 1000, Noise(0.3, 0, 0, 0))))
    shares = [bases[base] / bases.total() for base in "ACGT"]
    assert shares == pytest.approx([0.7, 0.1, 0.1, 0.1], abs=0.005)


def is_subsequence(short, long):
    remaining = iter(long)
    return all(base in remaining for base in short)


@pytest.mark.parametrize(("deletion", "insertion"), [(0.05, 0), (0, 0.05), (1, 0), (0, 1)])
def test_indels(deletion, insertion):
    reads = list(SimulatedReads(OLIGOS[:1], 500, Noise(0, deletion, insertion, 0)))
    mean = sum(map(len, reads)) / len(reads)
    assert mean == pytest.approx(240 * (1 - deletion + insertion), abs=0.5)
    assert all(is_subsequence(*sorted([read, OLIGOS[0]], key=len)) for read in reads)


def test_the_default_rates_leave_29_percent_of_strands_with_no_clean_read():
    reads = set(SimulatedReads(OLIGOS, 6))
    unread = sum(oligo not in reads and turned(oligo) not in reads for oligo in OLIGOS)
    assert unread / len(OLIGOS) == pytest.approx(0.29, abs=0.02)


def test_the_seed_fixes_the_reads():
    first, again, other = (list(SimulatedReads(OLIGOS[:50], 2, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("rates", [(-0.1,), (0, 2), (0, 0, float("nan")), (0.5, 0.5, 0.1)])
def test_impossible_rates(rates):
    with pytest.raises(InputError, match="rate"):
        Noise(*rates)


@pytest.mark.parametrize("coverage", [0, -1, 10_001, float("inf"), float("nan")])
def test_impossible_coverage(coverage):
    with pytest.raises(InputError, match="coverage"):
        SimulatedReads(OLIGOS, coverage)
