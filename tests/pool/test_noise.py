"""Simulated reads have the statistics that they claim."""

import hashlib
import random
from collections import Counter
from math import exp, factorial

import numpy as np
import pytest
from pools import random_dna, turned

from dloco.model import InputError
from dloco.pool import Noise, SimulatedReads
from dloco.pool.noise import PRESETS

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


def reads_per_oligo(coverage, **spread):
    reads = Counter(SimulatedReads(OLIGOS, coverage, Noise(0, 0, 0, 0), **spread))
    return np.array([reads[oligo] for oligo in OLIGOS])


def test_unevenness_is_the_variation_beyond_poissons():
    counts = reads_per_oligo(10, unevenness=0.5)
    assert counts.mean() == pytest.approx(10, rel=0.02)
    assert counts.var() == pytest.approx(10 + (0.5 * 10) ** 2, rel=0.1)


@pytest.mark.parametrize("dropout", [0.2, 1])
def test_dropout_loses_whole_oligos(dropout):
    assert np.mean(reads_per_oligo(10, dropout=dropout) == 0) == pytest.approx(dropout, abs=0.02)


def test_presets_leave_6_percent_of_oligos_unread_at_tenfold_coverage():
    _, unevenness, dropout = PRESETS["illumina"]
    spread = {"unevenness": unevenness, "dropout": dropout}
    counts = np.array([reads_per_oligo(10, seed=seed, **spread) for seed in range(5)])
    assert np.mean(counts == 0) == pytest.approx(0.06, abs=0.01)
    assert np.sqrt(counts.var() - counts.mean()) / counts.mean() == pytest.approx(0.7, abs=0.04)


def test_deletions_come_in_runs_and_keep_their_rate():
    noise = Noise(0, 0.001, 0, 0, deletion_run=4)
    lost = np.array([240 - len(read) for read in SimulatedReads(OLIGOS, 5, noise)])
    assert lost.mean() == pytest.approx(0.24, rel=0.1)
    assert lost[lost > 0].mean() == pytest.approx(4, rel=0.1)


def test_a_seed_gives_the_reads_that_it_gave_in_the_first_release():
    reads = SimulatedReads(OLIGOS[:100], 5, Noise(0.02, 0.02, 0.02), seed=7)
    assert hashlib.sha256(" ".join(reads).encode()).hexdigest()[:16] == "04e3bf8ddb647116"


@pytest.mark.parametrize("spread", [{"unevenness": -1}, {"dropout": 2}, {"dropout": float("nan")}])
def test_impossible_spreads(spread):
    with pytest.raises(InputError, match="must be from 0 to"):
        SimulatedReads(OLIGOS, 6, **spread)
