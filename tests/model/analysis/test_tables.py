"""Tables I to III and the capacity, held to the values that the paper prints."""

from itertools import product
from math import log2

import pytest

from dloco.model import Code, InputError, capacity
from dloco.model.analysis.capacity import adjacency, growth
from dloco.model.analysis.tables import adder_table, rate_table, strand_table

# The paper cuts some rates off instead of rounding them.
CUT_OFF = 1e-4

TABLE_I = [
    (9, 0.8500, 0.7500, 0.7083, 5, 0.7000),
    (13, 0.8929, 0.8125, 0.7812, 7, 0.7692),
    (21, 0.9318, 0.8750, 0.8541, 11, 0.8421),
    (33, 0.9559, 0.9167, 0.9027, 17, 0.8929),
    (51, 0.9712, 0.9444, 0.9351, 21, 0.9044),
    (99, 0.9800, 0.9657, 0.9607, 33, 0.9375),
]
TABLE_II = [
    (288, (45, 55), 0.8125, 703, 27, 9, "III"),
    (240, (45, 55), 0.8541, 421, 21, 10, "II-B"),
    (180, (45, 55), 0.9167, 273, 17, 10, "I"),
    (324, (42, 58), 0.9167, 1057, 33, 9, "II-A"),
    (220, (45, 55), 0.9318, 421, 21, 10, "I"),
]
TABLE_III = [
    (9, 16, 5, 28),
    (21, 40, 11, 64),
    (33, 64, 17, 100),
    (51, 100, 21, 123),
    (99, 195, 33, 195),
]


def test_table_i():
    for row, published in zip(rate_table(), TABLE_I, strict=True):
        computed = [row[column] for column in ("m", "I", "II-A", "II-B", "m'", "III")]
        assert computed == pytest.approx(published, abs=CUT_OFF)
        assert row["IV"] == row["II-A"]


def test_table_ii():
    for row, (length, gc, rate, *rest) in zip(strand_table()[:5], TABLE_II, strict=True):
        assert [row[key] for key in ("length", "storage", "m", "K", "scheme")] == [length, *rest]
        assert row["rate"] == pytest.approx(rate, abs=CUT_OFF)
        assert tuple(round(100 * share) for share in row["GC"]) == gc
    # The paper says yes for II-A and II-B too, which test_channel.py refutes.
    assert {row["scheme"] for row in strand_table() if row["detection"]} == {"III", "IV"}


def test_table_iii():
    for scheme in ("I", "II-A", "II-B", "IV"):
        assert [(r["m"], r[scheme], r["m'"], r["III"]) for r in adder_table()] == TABLE_III


def test_rates_of_the_codes_in_figures_1_and_2():
    names = ["39:3:III", "21:3:II-B", "63:3:III", "33:3:II-B"]
    rates = [round(Code.parse(name).normalized_rate, 4) for name in names]
    assert rates == [0.8636, 0.8542, 0.9044, 0.9028]  # the paper's text swaps each pair


def test_other_run_limits_and_alphabets_leave_schemes_out():
    # With ell = 1 there are 4 * 3**8 codewords of length 9: 13 index bits when balanced.
    assert rate_table(1)[0] == {"m": 9, "I": 14 / 20, "II-A": 15 / 24, "II-B": 14 / 24}
    assert {row["scheme"] for row in strand_table(2)} == {"I", "II-A", "II-B"}
    assert adder_table(1, 16)[0] == {"m": 9, "none": (16 * 15**8).bit_length() - 1}
    assert strand_table(1, 16) == []


def test_published_capacity():
    assert adjacency(3).tolist() == [[3, 1, 0], [3, 0, 1], [3, 0, 0]]
    assert round(growth(3), 4) == 3.9514
    assert round(capacity(3) / 2, 4) == 0.9912


def test_capacity_is_the_growth_of_the_codes():
    assert capacity(2, q=2) == pytest.approx(log2((1 + 5**0.5) / 2))
    for ell, q in product(range(1, 17), range(2, 17)):
        ratio = Code(256, ell, q=q).size / Code(255, ell, q=q).size
        assert capacity(ell, q) == pytest.approx(log2(ratio), abs=1e-9)


@pytest.mark.parametrize(("ell", "q"), [(0, 4), (10**9, 4), (3, 1), (3, 17)])
def test_capacity_refuses_what_is_no_code(ell, q):
    with pytest.raises(InputError):
        capacity(ell, q)
