"""The disparity and prefix bounds, against an exact search for the worst strand.

The search covers every message of every frame. It follows the balancing rule by itself, and each
worst case that it finds is played through the real encoder.
"""

from fractions import Fraction
from functools import cache
from itertools import accumulate, product
from math import ceil
from typing import NamedTuple

import pytest
from common import codes
from hypothesis import given
from hypothesis import strategies as st

from dloco.model import Code, Scheme, codeword_at, encode_strand, index_of
from dloco.model.bridge import bridge

SCHEMES = ["I", "II-A", "II-B", "III", "IV", "V"]


def disparity(symbols):
    return sum(1 if symbol >= 2 else -1 for symbol in symbols)


def prefixes(symbols):
    return list(accumulate(1 if symbol >= 2 else -1 for symbol in symbols))


@cache
def extreme_codewords(m, ell, index_bits, part):
    """Stand-ins for all the codewords with an index of so many bits.

    Balancing and bridging see only a codeword's ends, its disparity and its sums over each `part`
    symbols. Of the codewords alike in these, keep those with the highest and lowest prefix.
    """
    last_word = codeword_at(Code(m, ell, "none"), (1 << index_bits) - 1)
    found = set()
    for sign in (1, -1):
        best = {(None, None, 0, 0, (), True): (-m, ())}
        for position in range(m):
            grown = {}
            for (first, last, run, total, sums, at_limit), (peak, word) in best.items():
                sums += (0,) * (position % part == 0)
                for symbol in range(last_word[position] + 1 if at_limit else 4):
                    if symbol == last and run == ell:
                        continue
                    now = total + (1 if symbol >= 2 else -1)
                    key = (
                        symbol if first is None else first,
                        symbol,
                        run + 1 if symbol == last else 1,
                        now,
                        (*sums[:-1], (sums[-1] + symbol) % 4),
                        at_limit and symbol == last_word[position],
                    )
                    height = max(peak, sign * now)
                    if key not in grown or height > grown[key][0]:
                        grown[key] = height, (*word, symbol)
            best = grown
        found |= {word for _, word in best.values()}
    return sorted(found)


class Move(NamedTuple):
    """What a frame does to the disparity."""

    first: int  # its first symbol as written
    following: int | None  # the next frame's
    steered: int  # the disparity that the balancing rule looks at
    total: int
    complemented: bool


def moves(code):
    """Each kind of frame, with the highest and lowest prefix it can have and a message for each."""
    part = code.m // 3 if code.scheme is Scheme.III else code.m
    guards = code.scheme is Scheme.IV
    peaks = {}
    for word in extreme_codewords(code.m, code.ell, code.index_bits, part):
        for flip in range(1 + code.balanced):
            written = [3 - symbol for symbol in word] if flip else word
            path = prefixes(written)
            own, high, low = path[-1], max(path), min(path)
            for bits, following in product(range(1 << code.bridge_bits), [0, 1, 2, 3, None]):
                tail = bridge(code.scheme, written, bits ^ 3 * (flip and guards), following)
                steered = own + (disparity(tail[::2]) if guards else 0)
                rest = [own, *(own + step for step in prefixes(tail))]
                move = Move(written[0], following, steered, rest[-1], bool(flip))
                new = (max(high, *rest), word, bits), (min(low, *rest), word, bits)
                old = peaks.get(move, new)
                peaks[move] = max(old[0], new[0]), min(old[1], new[1])
    return {
        move: [(peak, index_of(code, word) << code.bridge_bits | bits) for peak, word, bits in ends]
        for move, ends in peaks.items()
    }


def worst_cases(code, most_frames):
    """For K = 1, 2, ...: the largest disparity of a strand and of a prefix, each with messages."""
    choices = {first: [] for first in range(4)}
    for move, ends in moves(code).items():
        choices[move.first].append((move, ends))
    # A state is the running disparity, the whole disparity, and the symbol that must come next.
    # Each keeps the messages that reach it with the worst prefix.
    states = {(0, 0, first): (0, ()) for first in range(4)}
    for _ in range(most_frames):
        reached = {}
        for (running, total, first), (worst, messages) in states.items():
            for move, ends in choices.get(first, []):
                unflipped = -move.steered if move.complemented else move.steered
                if move.complemented == (code.balanced and running * unflipped > 0):
                    peak, message = max((abs(total + peak), message) for peak, message in ends)
                    path = max(worst, peak), (*messages, message)
                    state = total + move.steered, total + move.total, move.following
                    reached[state] = max(reached.get(state, path), path)
        states = reached
        ended = [(total, path) for (_, total, first), path in states.items() if first is None]
        yield max((abs(total), path[1]) for total, path in ended), max(path for _, path in ended)


def searched(code, most_frames):
    """The worst disparities of strands and of prefixes, once the encoder has confirmed them."""
    found = list(worst_cases(code, most_frames))
    for (worst, messages), (worst_prefix, prefix_messages) in found:
        assert abs(disparity(encode_strand(code, messages))) == worst
        assert max(map(abs, prefixes(encode_strand(code, prefix_messages)))) == worst_prefix
    return [end[0] for end, _ in found], [prefix[0] for _, prefix in found]


def legal_codes(lengths, ells, balanced=True):
    return [
        Code(m, ell, scheme, balanced)
        for scheme, m, ell in product(SCHEMES, lengths, ells)
        if (ell >= 3 or scheme not in ("III", "IV"))
        and (scheme != "III" or m % 3 == 0)
        and (scheme != "V" or (ell >= 2 and m <= 64))
    ]


@pytest.mark.parametrize(
    "code", [c for c in legal_codes([1, 2, 3], [3]) if c != Code(1, 3, "V")], ids=str
)
def test_search_agrees_with_trying_every_strand(code):
    most_frames = 12 // code.message_bits
    for frames, found in enumerate(zip(*searched(code, most_frames), strict=True), 1):
        every = product(range(1 << code.message_bits), repeat=frames)
        paths = [prefixes(encode_strand(code, messages)) for messages in every]
        assert max(abs(path[-1]) for path in paths) == found[0]
        assert max(max(map(abs, path)) for path in paths) == found[1]


@pytest.mark.parametrize(
    "code", legal_codes(range(1, 8), [1, 2, 3]) + legal_codes([2, 3], [3], False), ids=str
)
def test_no_strand_breaks_the_bounds(code):
    for frames, (worst, worst_prefix) in enumerate(zip(*searched(code, 6), strict=True), 1):
        assert worst <= code.disparity_bound(frames)
        assert worst_prefix <= code.prefix_bound(frames) <= 2 * code.prefix_validity(frames)


@pytest.mark.parametrize(
    "code", [*(c for c in legal_codes([9, 12], [3]) if not c.corrects), Code(21, 3, "IV")], ids=str
)
def test_some_strand_reaches_each_bound(code):
    worst, worst_prefix = searched(code, 10)
    assert worst == [code.disparity_bound(frames) for frames in range(1, 11)]
    assert worst_prefix == [code.prefix_bound(frames) for frames in range(1, 11)]
    assert code.disparity_grows == (worst[-1] > worst[0])
    assert code.disparity_grows == (code.m % 2 == 0 or code.scheme == "II-A")


def test_scheme_v_reaches_its_bounds_for_odd_m_from_three_frames_on():
    """A first codeword starts with A or T, and this bridge always leans the other way."""
    code = Code(9, 3, "V")
    worst, worst_prefix = searched(code, 6)
    assert worst[2:] == [code.disparity_bound(frames) for frames in range(3, 7)]
    assert worst_prefix[2:] == [code.prefix_bound(frames) for frames in range(3, 7)]


@pytest.mark.parametrize("code", legal_codes([3, 21, 99, 255], [3]), ids=str)
@pytest.mark.parametrize("frames", [1, 2, 10, 1024])
def test_bounds_for_odd_m_are_the_stated_ones(code, frames):
    beyond_m = {"I": 1, "II-A": 2 * frames + 1, "II-B": 1, "III": 1, "IV": 3, "V": 1}[code.scheme]
    assert code.disparity_bound(frames) == code.m + beyond_m


@pytest.mark.parametrize("scheme", ["I", "II-B", "III"])
def test_prefix_validity_is_the_papers(scheme):
    for m in range(9, 256, 6) if scheme == "III" else range(5, 256, 2):
        assert Code(m, 3, scheme).prefix_validity(1024) == ceil((3 * m + 1) / 4)


def test_gc_windows_quoted_in_the_paper():
    assert Code(21, 3, "I").gc_window(10) == (Fraction(45, 100), Fraction(55, 100))
    low, high = Code(21, 3, "II-B").gc_window(25)
    assert 0.48 <= low < high <= 0.52
    low, high = Code(33, 3, "II-A").gc_window(9)
    assert round(float(high - low), 4) == 0.1605


def test_ten_frames_of_scheme_iv_are_45_to_55_percent_gc():
    for m in range(1, 256, 2):
        assert Code(m, 3, "IV").gc_window(10) == (Fraction(45, 100), Fraction(55, 100))


@given(codes().filter(lambda code: code.q == 4), st.data())
def test_any_strand_keeps_its_window(code, data):
    message = st.integers(0, (1 << code.message_bits) - 1)
    messages = data.draw(st.lists(message, min_size=1, max_size=min(8, code.max_frames)))
    strand = encode_strand(code, messages)
    low, high = code.gc_window(len(messages))
    assert 0 <= low <= Fraction(sum(symbol >= 2 for symbol in strand), len(strand)) <= high <= 1
    assert max(map(abs, prefixes(strand))) <= code.prefix_bound(len(messages))
