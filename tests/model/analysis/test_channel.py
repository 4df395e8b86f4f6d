"""Undetected errors: the bounds, the measurements and the exhaustive search."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import comb

import numpy as np
import pytest

from dloco.model import BatchEngine, Code, InputError, ReferenceEngine, decode_strand, encode_strand
from dloco.model.analysis.bounds import bound_i, bound_ii, bounds
from dloco.model.analysis.channel import Experiment
from dloco.model.analysis.channel_plot import draw
from dloco.model.analysis.estimate import proportion, weighted_sum
from dloco.model.analysis.exhaustion import exhaust


@cache
def experiment(name, trials=40_000):
    return Experiment(BatchEngine(Code.parse(name)), trials)


def chance(errors, p):
    """The probability of one pattern of errors."""
    weight = sum(map(bool, errors))
    return (p / 3) ** weight * (1 - p) ** (len(errors) - weight)


def close(estimate, exact):
    """Within twice the 95% margins, which a sound estimate all but never leaves."""
    value, low, high = estimate
    return 2 * low - value <= exact <= 2 * high - value


@pytest.mark.parametrize("p", [1e-12, 1e-3, 0.2, 1.0])
def test_bounds_against_the_closed_form_and_every_error_pattern(p):
    exact = Fraction(p)
    closed_form = (1 - (1 - exact) ** 14 - 14 * exact * (1 - exact) ** 13) / 3
    assert bound_i(14, p) == pytest.approx(float(closed_form), rel=1e-9, abs=0)

    patterns = [errors for errors in product(range(4), repeat=6) if any(errors)]
    passing = [errors for errors in patterns if sum(errors) % 4 == 0]
    missed = sum(chance(errors, p) for errors in passing)
    assert bound_ii(6, p) == pytest.approx(missed, rel=1e-9, abs=0)
    for name in ("4:3:II-B", "3:3:IV"):  # each has one check-sum over 6 symbols
        expected = bound_i(6, p), missed, missed
        assert bounds(Code.parse(name), p) == pytest.approx(expected, rel=1e-9, abs=0)

    thirds = [e for e in passing if (e[0] + e[1]) % 4 == (e[2] + e[3]) % 4 == 0]
    missed = sum(chance(errors, p) for errors in thirds)
    assert bounds(Code(3, 3, "III"), p).frame == pytest.approx(missed, rel=1e-9, abs=0)


@pytest.mark.parametrize("scheme", ["I", "II-A", "none"])
def test_other_schemes_have_no_bound(scheme):
    assert bounds(Code(scheme=scheme), 0.01) is None


@pytest.mark.parametrize("p", [0.02, 0.3, 0.9])
def test_intervals_cover_the_truth_about_95_times_in_100(p):
    def covers(estimate):
        return estimate.low <= p <= estimate.high

    odds = [comb(200, n) * p**n * (1 - p) ** (200 - n) for n in range(201)]
    assert 0.93 < sum(odds[n] for n in range(201) if covers(proportion(n, 200))) < 0.97
    likely = [(odds[n], proportion(n, 200)) for n in range(201) if odds[n] > 1e-6]
    pairs = product(likely, repeat=2)
    covered = sum(a * b for (a, x), (b, y) in pairs if covers(weighted_sum([(0.7, x), (0.3, y)])))
    assert 0.93 < covered < 0.97


def test_intervals_with_no_events_or_no_others():
    assert proportion(0, 100) == pytest.approx((0, 0, 0.037), abs=1e-3)
    assert proportion(100, 100) == pytest.approx((1, 0.963, 1), abs=1e-3)


@pytest.mark.parametrize("name", ["2:2:I", "1:1:II-A", "1:1:II-B", "1:3:IV"])
def test_both_methods_find_the_exact_probability(name):
    code = Code.parse(name, balanced=False)  # so that a frame depends on the next message alone
    length, messages = code.frame_length + 1, range(1 << code.message_bits)
    reading = {word: decode_strand(code, word)[0] for word in product(range(4), repeat=length)}
    good = {word: frame.message for word, frame in reading.items() if not frame.flags}
    sent = [(a, encode_strand(code, [a, b])[:length]) for a, b in product(messages, repeat=2)]
    distances = np.bincount(
        [
            sum(x != y for x, y in zip(frame, word, strict=True))
            for message, frame in sent
            for word, read in good.items()
            if read != message
        ]
    )

    def exact(p):
        terms = (n * (p / 3) ** d * (1 - p) ** (length - d) for d, n in enumerate(distances))
        return sum(terms) / len(sent)

    measured = Experiment(BatchEngine(code), 20_000)
    for p in (1e-6, 0.01, 0.15, 0.6):
        assert close(measured.by_weight(p), exact(p))
        assert close(measured.by_sampling(p), exact(p))
    for p in (0.05, 0.6):  # and the intervals are narrow enough for that to mean something
        value, low, high = measured.undetected(p)
        assert high - low < value / 3


def test_a_bare_code_with_no_spare_words_misses_every_error():
    measured = Experiment(BatchEngine(Code(2, 2, q=8)), 5000)
    assert measured.by_weight(0.01).value == pytest.approx(1 - 0.99**2)
    assert close(measured.by_sampling(0.5), 0.75)


def test_results_depend_on_the_seed_alone():
    code = Code(5, 3, "II-B")
    fast = Experiment(BatchEngine(code), 301, seed=7)
    fast.at_weight(3)
    assert fast.at_weight(2) == Experiment(ReferenceEngine(code), 301, seed=7).at_weight(2)
    assert fast.at_weight(2) != Experiment(BatchEngine(code), 301, seed=8).at_weight(2)


@pytest.mark.parametrize("name", ["21:3:III", "21:3:IV"])
def test_iii_and_iv_stay_below_their_bounds(name):
    measured = experiment(name)
    for p in (1e-9, 1e-4, 4.5e-3, 0.1):
        bound = bounds(measured.code, p).frame
        assert bound / 10 < measured.undetected(p).high < bound
    assert measured.above_bound_below() is None


def test_ii_b_is_above_bound_ii_at_small_p():
    measured = experiment("21:3:II-B")
    assert measured.undetected(1e-5).low > 10 * bounds(measured.code, 1e-5).frame
    assert measured.undetected(0.01).high < bounds(measured.code, 0.01).frame
    p = measured.above_bound_below()
    assert measured.undetected(p).value == pytest.approx(bounds(measured.code, p).frame, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "percent"), [("9:3:II-A", 0.5), ("9:3:II-B", 0.3), ("21:3:II-B", 0.2)]
)
def test_share_of_single_substitutions_missed(name, percent):
    assert 100 * experiment(name).at_weight(1).value == pytest.approx(percent, abs=0.1)


@pytest.mark.parametrize("balanced", [True, False])
@pytest.mark.parametrize(
    "name",
    ["3:3:III", "6:3:III", "6:4:III", "1:3:IV", "4:3:IV", "5:3:IV", "5:4:IV"]
    + [f"{size}:{scheme}" for size in ("5:3", "4:2") for scheme in ("I", "II-A", "II-B")],
)
def test_only_iii_and_iv_flag_every_single_substitution(name, balanced):
    code, counts = Code.parse(name, balanced=balanced), []
    tried, missed, example = exhaust(BatchEngine(code), counts.append)
    assert tried == sum(counts)
    assert (missed == 0) == code.detects_single_substitution == (code.scheme in ("III", "IV"))
    if missed:
        assert sum(a != b for a, b in zip(*example, strict=True)) == 1
        assert not any(decode_strand(code, word)[0].flags for word in example)


@pytest.mark.parametrize("name", ["2:2:I", "2:2:II-A", "2:2:II-B"])
def test_exhaustion_counts_the_neighbours_among_all_good_frames(name):
    code = Code.parse(name)
    length = code.frame_length
    words = [word for n in (length, length + 1) for word in product(range(4), repeat=n)]
    good = {word for word in words if not decode_strand(code, word)[0].flags}
    damaged = [
        (*word[:i], word[i] ^ error, *word[i + 1 :])
        for word, i, error in product(good, range(length), [1, 2, 3])
    ]
    assert exhaust(ReferenceEngine(code))[:2] == (len(damaged), sum(w in good for w in damaged))


def test_plot_shows_the_bound_and_the_measurements():
    measured, rates = experiment("21:3:II-B"), [1e-5, 0.01]
    values = np.array([measured.undetected(p).value for p in rates])
    limits = np.array([bound_ii(23, p) for p in rates])
    left, right = draw([measured], rates).axes
    assert left.containers[0].lines[0].get_xydata() == pytest.approx(np.c_[rates, values])
    assert left.lines[-1].get_xydata()[[0, -1]] == pytest.approx(np.c_[rates, limits])
    assert right.containers[0].lines[0].get_xydata() == pytest.approx(np.c_[rates, values / limits])


@pytest.mark.parametrize("p", [0, -0.1, 1.1, float("nan")])
def test_p_must_be_a_probability(p):
    with pytest.raises(InputError, match="probability"):
        experiment("21:3:IV").undetected(p)
