"""Scheme V over the link, beside hosts and boards that predate it."""

import json

import numpy as np
import pytest
from common import ROOT
from simulated_board import SimulatedBoard, compile_design, random_bits

from dloco.boards import BoardEngine, Design
from dloco.boards.design import DEFAULT_CODES
from dloco.boards.protocol import pack, unpack
from dloco.model import Code, InputError, ReferenceEngine, encode_strand
from dloco.model.analysis.edits import ErrorRates, apply_edits

CODE = Code(9, 3, "V")
SHORTEST = Code(1, 2, "V")  # one bit per message, so only the flags keep its frames apart
MIXED = Design((CODE, *DEFAULT_CODES, SHORTEST))
PATIENT = 600


@pytest.fixture
def mixed():
    with SimulatedBoard(compile_design(MIXED)) as board:
        yield board


def assert_same_frames(engine, *reads):
    decoded, expected = engine.decode(*reads), ReferenceEngine(engine.code).decode(*reads)
    assert np.array_equal(decoded.counts, expected.counts)
    assert np.array_equal(decoded.status, expected.status)
    assert np.array_equal(decoded.bits[expected.flags == 0], expected.bits[expected.flags == 0])
    assert engine.retries == 0
    return decoded


@pytest.mark.parametrize("code", [CODE, SHORTEST, Code()], ids=str)
def test_edited_reads_and_reads_of_every_length_match_the_model(mixed, code):
    engine, rng = BoardEngine(code, mixed, timeout=PATIENT), np.random.default_rng(1)
    bits = random_bits(code, 30, 9)
    strands = engine.encode(bits)
    assert np.array_equal(strands, ReferenceEngine(code).encode(bits))

    edits = ErrorRates(0.01, 0.01, 0.01).draw(rng, strands.shape)
    decoded = assert_same_frames(engine, *apply_edits(strands, edits, rng))
    assert decoded.flags.any()
    assert decoded.corrected.any() == code.corrects
    assert_same_frames(engine, [strands[0, :length] for length in range(1, strands.shape[1], 3)])


def test_a_deletion_comes_back_as_the_message_and_a_byte_that_says_corrected(mixed):
    message, number = 0xBEEF, len(DEFAULT_CODES)
    read = encode_strand(CODE, [message])
    del read[4]
    body = int("".join(f"{symbol:02b}" for symbol in read).ljust(48, "0"), 2).to_bytes(6)
    mixed.write(pack(bytes([7, 0x20 + number, 0, 0, 42]) + body))
    assert unpack(mixed.read_all()[:-1]) == bytes([7, 0x20 + number, 0xBE, 0xEF, 0x20, 1])


def test_a_released_host_sees_a_board_with_only_the_codes_that_it_knows(mixed):
    pinned = json.loads((ROOT / "tests" / "released" / "fc1ee89.json").read_text())
    for request, reply in pinned["link"]["turns"]:
        mixed.write(bytes.fromhex(request))
        assert mixed.read_all().hex() == reply


def test_every_code_is_listed_whichever_is_in_use(mixed):
    engine = BoardEngine(Code(), mixed, timeout=PATIENT)
    assert engine.codes == MIXED.codes == (*DEFAULT_CODES, CODE, SHORTEST)
    assert_same_frames(engine, engine.encode(random_bits(Code(), 2, 2)))


def test_a_board_without_the_code_says_what_it_holds(board):
    with pytest.raises(InputError, match=r"does not hold code 9:3:V, only 21:3:IV, 21:2"):
        BoardEngine(CODE, board, timeout=PATIENT)
