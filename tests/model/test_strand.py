"""Strands: round trips, the run limit across bridges, and each flag."""

import random
from itertools import groupby, product

import pytest
from common import codes
from hypothesis import given
from hypothesis import strategies as st

from dloco.model import Code, Flag, InputError, decode_strand, encode_strand, from_text, to_text

CORNERS = [
    *("1:1:I", "1:1:II-A", "1:1:II-B", "1:3:IV", "1:1:none", "3:3:III", "2:1:II-B", "21:1:I"),
    *("4:4:IV", "3:16:III", "16:16:II-A", "20:3:IV", "12:3:III", "8:2:II-B:unbalanced"),
    *("99:3:IV", "99:3:III", "256:3:IV", "256:16:I:unbalanced", "256:1:II-A", "255:16:III"),
    *("1:2:V", "47:3:V", "64:16:V:unbalanced"),
]


@st.composite
def strands(draw, wanted=lambda code: True):
    code = draw(codes().filter(wanted))
    message = st.integers(0, (1 << code.message_bits) - 1)
    return code, draw(st.lists(message, min_size=1, max_size=min(6, code.max_frames)))


def check_round_trip(code, messages):
    strand = encode_strand(code, messages)
    assert len(strand) == len(messages) * code.frame_length
    assert max(len(list(run)) for _, run in groupby(strand)) <= code.ell
    assert decode_strand(code, strand) == [(message, 0) for message in messages]


@given(strands())
def test_round_trip(case):
    check_round_trip(*case)


@pytest.mark.parametrize("name", CORNERS)
def test_corner_codes(name):
    code = Code.parse(name)
    top = (1 << code.message_bits) - 1
    messages = [0, 0, top, top, *(random.Random(seed).randint(0, top) for seed in range(6))]
    check_round_trip(code, messages[-code.max_frames :])


def test_longest_strand():
    check_round_trip(Code(4, 3, "II-A"), [number % 256 for number in range(1024)])


@pytest.mark.parametrize("name", ["2:1:I", "2:1:II-A", "2:2:II-B", "3:3:III", "2:3:IV"])
def test_every_pair_of_frames(name):
    code = Code.parse(name)
    for messages in product(range(1 << code.message_bits), repeat=2):
        check_round_trip(code, messages)


@pytest.mark.parametrize("name", ["3:1:I", "3:2:II-A", "3:2:II-B", "3:3:III", "3:3:IV", "5:2:none"])
def test_the_good_frames_are_exactly_those_that_the_encoder_writes(name):
    code = Code.parse(name, balanced=False)
    written = {tuple(encode_strand(code, [message])) for message in range(1 << code.message_bits)}
    words = product(range(4), repeat=code.frame_length)
    assert {word for word in words if not decode_strand(code, word)[0].flags} == written


@pytest.mark.parametrize(
    ("name", "strand", "cause"),
    [
        # ATGC has index 26 and sum 2. Guards T and T, for bits 00, make the check 0.
        ("4:3:IV", "ATGC TAT", 0),
        ("4:3:IV", "ATGC TTT", Flag.BRIDGE),
        ("4:3:IV", "ATGC ACT", Flag.BRIDGE),  # the sum is right, but A is not the highest guard
        ("4:3:IV", "AAAA TGT", Flag.RUN),
        ("4:3:IV", "AAAA TCT", Flag.RUN | Flag.BRIDGE),
        ("4:3:IV", "TGCA TAT", Flag.RANGE),  # its index is 106, and s is 6
        ("4:3:IV", "GTAC TAT", Flag.RANGE),  # the same word, complemented
        ("4:3:IV", "TGCA TTT", Flag.RANGE | Flag.BRIDGE),
        ("4:3:IV:unbalanced", "TGCA TAT", 0),
        ("4:3:IV", "ATGC TA", Flag.CUT),
        ("4:3:IV", "AAAA", Flag.CUT),
        ("4:3:I", "ATGC C", Flag.BRIDGE),
        ("4:3:I", "ATGC T", Flag.BRIDGE),  # neither the lowest nor the highest symbol allowed
        ("4:3:none", "CCCG", Flag.RANGE),
    ],
)
def test_each_flag(name, strand, cause):
    [frame] = decode_strand(Code.parse(name), from_text(strand.replace(" ", "")))
    assert frame.flags == (cause and Flag.ANY | cause)


def test_a_symbol_outside_a_ternary_alphabet_is_out_of_range():
    assert decode_strand(Code(3, 1, q=3), [0, 3, 0])[0].flags == Flag.ANY | Flag.RANGE


def test_a_damaged_first_symbol_can_flag_the_frame_before():
    code = Code(4, 3, "IV")
    assert [frame.flags for frame in decode_strand(code, from_text("ATGCTATATGCTAT"))] == [0, 0]
    before, _ = decode_strand(code, from_text("ATGCTATTTGCTAT"))
    assert before.flags == Flag.ANY | Flag.BRIDGE


@given(strands(lambda code: code.detects_single_substitution and not code.corrects), st.data())
def test_a_substitution_flags_its_frame_and_spoils_no_other(case, data):
    code, messages = case
    strand = encode_strand(code, messages)
    place = data.draw(st.integers(0, len(strand) - 1))
    strand[place] ^= data.draw(st.integers(1, 3))
    hit, offset = divmod(place, code.frame_length)
    for number, frame in enumerate(decode_strand(code, strand)):
        if number == hit:
            assert frame.flags
        elif not (frame.flags and number == hit - 1 and offset == 0):
            assert frame == (messages[number], 0)


@given(strands(lambda code: code.frame_length > 1 and not code.corrects), st.data())
def test_a_cut_strand_keeps_its_whole_frames(case, data):
    code, messages = case
    lost = data.draw(st.integers(1, code.frame_length - 1))
    *whole, cut = decode_strand(code, encode_strand(code, messages)[:-lost])
    assert whole == [(message, 0) for message in messages[:-1]]
    assert cut.flags == Flag.ANY | Flag.CUT


@pytest.mark.parametrize(
    ("action", "name", "argument", "cause"),
    [
        (encode_strand, "4:3:IV", [], "1 to 1024 frames, not 0"),
        (encode_strand, "4:3:IV", [0] * 1025, "not 1025"),
        (encode_strand, "4:3:none", [0, 0], "exactly 1 frame"),
        (encode_strand, "4:3:IV", [256], "8 bits"),
        (encode_strand, "4:3:IV", [-1], "8 bits"),
        (decode_strand, "4:3:IV", [], "not 0"),
        (decode_strand, "4:3:IV", [0] * (7 * 1024 + 1), "not 1025"),
        (decode_strand, "4:3:IV", [4] * 7, "2 bits wide"),
    ],
)
def test_bad_input_is_refused(action, name, argument, cause):
    with pytest.raises(InputError, match=cause):
        action(Code.parse(name), argument)


def test_text():
    assert from_text("aTgC") == [0, 1, 2, 3]
    assert to_text(from_text("0af", 16), 16) == "0AF"
    with pytest.raises(InputError, match="'N' at position 3"):
        from_text("ATNC")
    with pytest.raises(InputError, match="not one of 012"):
        from_text("3", 3)
