"""The board's side of the link, driven bit by bit on its UART with no help from the host code."""

import random
import re

import pytest
from common import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_board import SimulatedBoard, compile_design

from dloco.boards import Design
from dloco.boards.gateware.uart import clocks_per_bit
from dloco.boards.protocol import pack, unpack
from dloco.model import Code, InputError, encode_strand

CREDIT, END = b"\x7c", b"\x7e"
DONE, DAMAGED, SHORT, UNKNOWN = 1, 2, 3, 4
CODE = Code(21, 3, "IV")
MESSAGES = [0x1F5F5F9F7C7, 0x3FFFFFFFFFF, 0, 0x123456789AB]  # the first needs escapes


def packed(numbers, width):
    bits = "".join(f"{number:0{width}b}" for number in numbers)
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


def encoding(messages):
    """The content of a request to encode with code 0, and of its reply."""
    request = b"\x42\x10" + (42 * len(messages)).to_bytes(3) + packed(messages, 42)
    return request, b"\x42\x10" + packed(encode_strand(CODE, messages), 2) + bytes([DONE])


def replies(board):
    """All that the board has to say. Whatever it was sent, each reply must be well formed."""
    *packets, rest = board.read_all().split(END)
    contents = [unpack(packet) for packet in packets]
    assert rest == b""
    assert None not in contents
    return contents


def ask(board, packet):
    board.write(packet)
    (reply,) = replies(board)
    return reply


def assert_back_in_step(board):
    request, reply = encoding(MESSAGES)
    board.write(END + pack(request))
    assert replies(board)[-1] == reply


@pytest.fixture(scope="module")
def veteran():
    """One board for all the fuzzing, so that harm which builds up would show."""
    with SimulatedBoard(compile_design(Design())) as board:
        yield board


def test_the_manuals_examples_are_what_the_board_says(board):
    manual = (ROOT / "docs" / "link.md").read_text()
    examples = re.findall(r"^host +(.+)\nboard +(.+)$", manual, re.MULTILINE)
    assert len(examples) == 3
    for request, reply in examples:
        board.write(bytes.fromhex(request))
        assert board.read_all() == bytes.fromhex(reply)


def test_reserved_bytes_are_escaped_both_ways(board):
    for tag in 0x7C, 0x7D, 0x7E:
        board.write(pack(bytes([tag, 0, 0, 0, 0])))
        assert board.read_all()[:2] == bytes([0x7D, tag ^ 0x20])


def test_an_empty_packet_gets_no_reply(board):
    board.write(END * 3)
    assert board.read_all() == b""


@pytest.mark.parametrize("command", [0x13, 0x2F, 0x30, 0xF0])
def test_an_unknown_command_or_code_is_refused(board, command):
    request = bytes([9, command, 0, 0, 8, 0xAA])
    assert ask(board, pack(request)) == bytes([9, command, UNKNOWN])


def test_a_request_cut_anywhere_is_refused(board):
    packet = pack(encoding(MESSAGES[2:])[0])[:-1]
    statuses = [ask(board, packet[:length] + END)[-1] for length in range(1, len(packet))]
    assert statuses == [SHORT] * 15 + [DAMAGED] * 4
    assert_back_in_step(board)


def test_no_flipped_bit_passes(board):
    packet = pack(encoding(MESSAGES[:1])[0])
    for bit in range(8 * len(packet) - 8):
        damaged = bytearray(packet)
        damaged[bit // 8] ^= 1 << bit % 8
        board.write(damaged)
        assert DONE not in [reply[-1] for reply in replies(board)]
    assert_back_in_step(board)


def test_a_credit_comes_for_each_128_bytes_of_a_request(board):
    for length in 127, 128, 255, 256, 127:
        board.write(b"\xff" * length + END)
        assert board.read_all().count(CREDIT) == length // 128


def test_the_buffer_holds_1024_bytes(board):
    """Replies to DESCRIBE are 2.5 times the size of its requests, so the requests pile up."""

    def answered(count):
        board.write(pack(bytes(5)) * count)
        board.step(240 * 10 * count)
        board.write(END)  # in case the last one was lost
        return sum(reply[-1] == DONE for reply in replies(board))

    assert len(pack(bytes(5))) == 10
    assert answered(170) == 170  # as the last arrives, 170 * (1 - 1 / 2.5) = 102 are waiting
    assert answered(180) < 180
    assert_back_in_step(board)


fragments = st.one_of(
    st.binary(max_size=40),
    st.sampled_from([END, CREDIT, b"\x7d", pack(encoding(MESSAGES)[0])[:20]]),
    # Sound packets whose header and body need not agree.
    st.builds(
        lambda command, bits, body: pack(bytes([1, command]) + bits.to_bytes(3) + body),
        st.sampled_from([0x00, 0x10, 0x11, 0x12, 0x13, 0x20, 0x21, 0x22, 0x30]),
        st.integers(0, 400) | st.integers(0, 2**24 - 1),
        st.binary(max_size=50),
    ),
)


@settings(max_examples=150)
@given(st.lists(fragments, max_size=6))
def test_no_bytes_can_hang_the_board(veteran, junk):
    veteran.write(b"".join(junk))
    assert_back_in_step(veteran)


@given(st.lists(st.integers(1, 30) | st.integers(1, 400), max_size=60))
def test_no_waveform_can_hang_the_board(veteran, pulses):
    for index, clocks in enumerate(pulses):
        veteran.drive([index % 2] * clocks)
    veteran.drive([1] * 120)  # one quiet byte
    assert_back_in_step(veteran)


def test_a_short_glitch_is_no_byte(board):
    request, reply = encoding(MESSAGES)
    packet = pack(request)
    board.write(packet[:9])
    board.drive([0] * 4 + [1] * 200)
    assert ask(board, packet[9:]) == reply


def test_leds_show_activity_and_flagged_frames(board):
    strand = encode_strand(CODE, [random.Random(1).getrandbits(42)])

    def decode():
        ask(board, pack(b"\x01\x20" + (48).to_bytes(3) + packed(strand, 2)))
        return board.active, board.flagged

    assert (board.active, board.flagged) == (False, False)
    assert decode() == (True, False)
    strand[5] ^= 1
    assert decode() == (True, True)
    board.step(1_200_000)  # 0.1 s
    assert (board.active, board.flagged) == (True, True)
    board.step(3_600_000)
    assert (board.active, board.flagged) == (False, False)


@pytest.mark.parametrize("clock_hz", [4e6, 12.5e6])
def test_a_clock_that_cannot_make_the_baud_rate_is_refused(clock_hz):
    with pytest.raises(InputError, match="cannot make 1,000,000 baud"):
        clocks_per_bit(clock_hz)
