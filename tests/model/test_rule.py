"""The rule between codewords and indices, against brute force and the paper's formulas."""

from fractions import Fraction
from functools import cache
from itertools import product

import pytest
from common import codes
from hypothesis import given
from hypothesis import strategies as st

from dloco.model import Code, InputError, codeword_at, index_of

SMALL = [
    *((m, ell, 4) for m, ell in product(range(1, 7), range(1, 5))),
    *((m, ell, 2) for m, ell in product([1, 2, 5, 10], [1, 2, 3, 16])),
    *((4, ell, q) for ell, q in product([1, 2], [3, 5, 6])),
    *((3, 1 + q % 2, q) for q in range(7, 17)),
]


def has_long_run(word, ell):
    return any(len(set(word[i : i + ell + 1])) == 1 for i in range(len(word) - ell))


@cache
def cardinality(m, ell, q):
    """N(m) as Propositions 1 and 2 state it, with its fractional N(0)."""
    if m <= 0:
        return Fraction(q, q - 1) if m == 0 else 0
    return (
        q**m if m <= ell else (q - 1) * sum(cardinality(m - i, ell, q) for i in range(1, ell + 1))
    )


def theorem_index(word, ell, q):
    """The triple sum of Theorems 2 and 3, term by term."""
    c = [*reversed(word), *["out of bounds"] * ell]

    def delta(lower, i, k):
        return c[i] > lower and c[i + 1 : i + k] == [lower] * (k - 1) and c[i + k] != lower

    return Fraction(q - 1, q) * sum(
        sum(delta(lower, i, k) for k in range(1, j + 1) for lower in range(q - 1))
        * cardinality(i + j - ell, ell, q)
        for i in range(len(word))
        for j in range(1, ell + 1)
    )


@pytest.mark.parametrize(("m", "ell", "q"), SMALL)
def test_every_codeword_of_a_small_code(m, ell, q):
    code = Code(m, ell, "none", q=q)
    words = [list(word) for word in product(range(q), repeat=m) if not has_long_run(word, ell)]
    assert code.size == len(words)
    assert [codeword_at(code, index) for index in range(len(words))] == words
    assert [index_of(code, word) for word in words] == list(range(len(words)))


@given(codes(max_m=60), st.data())
def test_index_is_the_theorems_sum(code, data):
    index = data.draw(st.integers(0, code.size - 1))
    word = codeword_at(code, index)
    assert not has_long_run(word, code.ell)
    assert theorem_index(word, code.ell, code.q) == index == index_of(code, word)


@given(codes(), st.data())
def test_order_is_lexicographic_and_the_complement_mirrors_it(code, data):
    index = data.draw(st.integers(0, code.size - 2))
    word = codeword_at(code, index)
    assert word < codeword_at(code, index + 1)
    assert index_of(code, [code.q - 1 - symbol for symbol in word]) == code.size - 1 - index


@pytest.mark.parametrize(("m", "ell", "q"), list(product([1, 2, 99, 256], [1, 3, 16], [2, 4, 16])))
def test_corner_codes(m, ell, q):
    code = Code(m, ell, "none", q=q)
    stored = tuple(cardinality(i, ell, q) * Fraction(q - 1, q) for i in range(m))
    assert code.cardinalities == stored
    assert code.size == cardinality(m, ell, q)
    lowest = (([0] * ell + [1]) * m)[:m]
    assert codeword_at(code, 0) == lowest
    assert codeword_at(code, code.size - 1) == [q - 1 - symbol for symbol in lowest]
    assert theorem_index(codeword_at(code, code.size // 3), ell, q) == code.size // 3


@pytest.mark.parametrize("index", [-1, 252])
def test_index_out_of_range_is_refused(index):
    with pytest.raises(InputError, match="indices 0 to 251"):
        codeword_at(Code(4, 3), index)


@pytest.mark.parametrize("word", [[0, 1, 2], [0, 1, 2, 3, 0], [2] * 4, [0, 1, 2, 4], [0, -1, 2, 3]])
def test_a_word_outside_the_code_has_no_index(word):
    with pytest.raises(InputError, match="not a codeword"):
        index_of(Code(4, 3), word)
