"""The channel with deletions and insertions, and the count of what it does to frames."""

from math import sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dloco.model import BatchEngine, Code, Decoded, InputError, ReferenceEngine
from dloco.model.analysis.channel_plot import draw_outcomes
from dloco.model.analysis.edits import PAPER_RATES, Edit, ErrorRates, apply_edits
from dloco.model.analysis.estimate import clustered_proportion, proportion
from dloco.model.analysis.exhaustion import exhaust
from dloco.model.analysis.outcomes import measure_outcomes


@given(st.integers(1, 5), st.integers(1, 9), st.integers(2, 16), st.integers(0, 2**32))
def test_each_edit_does_what_it_says(strands, length, q, seed):
    rng = np.random.default_rng(seed)
    sent = rng.integers(0, q, (strands, length), np.uint8)
    edits = rng.integers(0, len(Edit), sent.shape, np.uint8)
    for row, kinds, read in zip(sent, edits, apply_edits(sent, edits, rng, q).rows(), strict=True):
        left = read.tolist()
        assert all(symbol < q for symbol in left)
        for symbol, kind in zip(row, kinds, strict=True):
            if kind == Edit.INSERTION:
                left.pop(0)
            if kind != Edit.DELETION:
                assert (left.pop(0) != symbol) == (kind == Edit.SUBSTITUTION)
        assert not left


def test_edits_are_drawn_at_their_rates():
    edits = ErrorRates(0.1, 0.2, 0.3).draw(np.random.default_rng(0), (400, 500))
    shares = np.bincount(edits.ravel()) / edits.size
    assert shares == pytest.approx([0.4, 0.1, 0.2, 0.3], abs=0.005)


@pytest.mark.parametrize("rates", [(-0.1, 0, 0), (0, float("nan"), 0), (0.5, 0.3, 0.3)])
def test_rates_must_be_probabilities(rates):
    with pytest.raises(InputError, match="rate"):
        ErrorRates(*rates)


def test_scheme_v_gets_right_the_frames_with_at_most_one_edit():
    right, flagged, wrong, corrected, whole = measure_outcomes(
        BatchEngine(Code(47, 3, "V")), PAPER_RATES, 4, trials=100_000
    )
    p = 0.0045 + 0.0015 + 0.00054
    none, one = (1 - p) ** 60, 60 * p * (1 - p) ** 59
    assert right.value == pytest.approx(none + one, abs=0.005)
    assert corrected.value == pytest.approx(one, abs=0.01)
    assert whole.value == pytest.approx((none + one) ** 4, abs=0.015)
    assert right.value + flagged.value + wrong.value == pytest.approx(1)
    assert right.low > 0.93
    assert 0 < wrong.low < wrong.high < 0.0015


def test_without_correction_a_deletion_spoils_the_rest_of_the_strand():
    outcomes = measure_outcomes(BatchEngine(Code()), ErrorRates(deletion=0.004), 10, trials=50_000)
    expected = np.mean([0.996 ** (24 * frame) for frame in range(1, 11)])
    assert outcomes.right.value == pytest.approx(expected, abs=0.02)
    assert outcomes.corrected.value == 0


@pytest.mark.parametrize("code", [Code(1, 1, q=2), Code(5, 3), Code(5, 3, "V")], ids=str)
def test_reads_that_vanish_or_double(code):
    for engine in BatchEngine(code), ReferenceEngine(code):
        assert measure_outcomes(engine, ErrorRates(deletion=1), 1, 20).flagged.value == 1
    doubled = measure_outcomes(BatchEngine(code), ErrorRates(insertion=1), code.max_frames, 99)
    assert doubled.right.value < 0.8


def test_frames_that_fail_together_count_as_one_trial():
    assert clustered_proportion([70, 0, 0, 0, 30]) == pytest.approx(proportion(30, 100))
    assert clustered_proportion([25, 50, 25]) == pytest.approx(proportion(100, 200))
    _, low, high = clustered_proportion([4000, 2000, 4000])
    assert high - low == pytest.approx(2 * 1.96 * sqrt(0.2 / 10_000), rel=0.001)


def test_exhaustion_tries_every_edit_of_a_code_that_corrects():
    code, counts = Code(3, 2, "V"), []
    # Each word and its complement, before four bases or the end; 3 + 1 + 4 edits at 16 places.
    tried = 2 * 2**code.index_bits * 5 * 8 * 16
    assert exhaust(BatchEngine(code), counts.append) == (tried, 0, None)
    assert sum(counts) == tried

    class OnlyDetects(BatchEngine):
        def decode(self, symbols):
            decoded = super().decode(symbols)
            return Decoded(decoded.bits, decoded.status)

    assert exhaust(OnlyDetects(code)).missed > 0.9 * tried


def test_the_plot_shows_each_outcome_against_the_total_rate():
    code, channels = Code(9, 3, "V"), [ErrorRates(0.04, 0.02, 0.01), ErrorRates(0, 1e-9)]
    points = [(rates, measure_outcomes(BatchEngine(code), rates, 3, 9000)) for rates in channels]
    right, flagged, wrong = draw_outcomes({code: points}).axes
    noisy, quiet = (outcomes for _, outcomes in points)

    def drawn(axes):
        return axes.containers[0].lines[0].get_xydata().ravel().tolist()

    assert drawn(right) == pytest.approx([1e-9, 1, 0.07, noisy.right.value])
    assert drawn(flagged) == pytest.approx([0.07, noisy.flagged.value])
    assert drawn(wrong) == pytest.approx([0.07, noisy.wrong.value])
    assert wrong.lines[-1].get_xydata().tolist() == [[1e-9, quiet.wrong.high]]
