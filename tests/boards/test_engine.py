"""The host code and the simulated board together, against the model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_board import (
    SimulatedBoard,
    assert_matches_model,
    compile_design,
    flip,
    hold_low,
    insert,
    lose,
    random_bits,
)

from dloco.boards import BoardEngine, Design
from dloco.boards.design import link_rate
from dloco.model import BatchEngine, Code, InputError, ToolError

CODE = Code(21, 3, "IV")
PATIENT = 600  # seconds: the simulator tells of silence at once, however loaded the machine is

SIXTEEN = (
    "1:1:I 2:1:II-A 5:1:II-B 4:1:none 3:2:I:unbalanced 8:2:II-B 1:3:IV 6:3:III "
    "9:3:III:unbalanced 9:3:IV:unbalanced 9:3:II-A 10:3:IV 13:3:II-B 7:3:none 2:3:I 13:3:IV"
)


@pytest.mark.parametrize(
    ("design", "clock_hz"),
    [
        (Design(), 12e6),
        (Design(tuple(map(Code.parse, SIXTEEN.split()))), 12e6),
        (Design((Code(9, 3),), "pipelined"), 12e6),
        (Design((Code(6, 2, q=5),), rom="cardinality"), 25e6),
        (Design((Code(5), Code(3, 2)), target="asic"), 12e6),
    ],
    ids=["default", "sixteen", "pipelined", "q5", "asic"],
)
def test_every_code_of_a_design_matches_the_model(design, clock_hz):
    with SimulatedBoard(compile_design(design, clock_hz), clock_hz) as board:
        for code in design.codes:
            engine = BoardEngine(code, board, timeout=PATIENT)
            assert engine.codes == design.codes
            for frames in {min(count, code.max_frames) for count in (1, 2, 5)}:
                assert_matches_model(engine, strands=6, frames=frames)
            assert engine.retries == 0


def test_the_longest_strand_of_the_longest_code():
    code = Code(256, 1, "II-B")
    clock_hz = 8e6  # the slowest allowed, so the fewest clocks to simulate
    with SimulatedBoard(compile_design(Design((code,)), clock_hz), clock_hz) as board:
        engine = BoardEngine(code, board, timeout=PATIENT)
        bits = random_bits(code, 1, 1024)
        symbols = engine.encode(bits)
        assert np.array_equal(symbols, BatchEngine(code).encode(bits))
        decoded = engine.decode(symbols)
        assert np.array_equal(decoded.bits, bits)
        assert not decoded.flags.any()
        assert engine.retries == 0


def test_an_empty_batch_and_a_bad_one(board):
    engine = BoardEngine(CODE, board, timeout=PATIENT)
    assert engine.encode(random_bits(CODE, 0, 3)).shape == (0, 72)
    decoded = engine.decode(np.zeros((0, 72), np.uint8))
    assert (decoded.bits.shape, decoded.flags.shape) == ((0, 3, 42), (0, 3))
    with pytest.raises(InputError, match="1 to 1024 frames"):
        engine.encode(random_bits(CODE, 1, 1025))


@pytest.mark.parametrize("speed", [0.98, 1.02])
@pytest.mark.parametrize(("strands", "frames"), [(60, 20), (1, 1024)])
def test_flow_control_holds_with_a_baud_mismatch(speed, strands, frames):
    """At ell = 1 a reply is up to 1.4 times its request, which alone would overrun the buffer."""
    code = Code(21, 1, "II-B")
    with SimulatedBoard(compile_design(Design()), speed=speed) as board:
        engine = BoardEngine(code, board, timeout=PATIENT)
        bits = random_bits(code, strands, frames)
        assert np.array_equal(engine.encode(bits), BatchEngine(code).encode(bits))
        assert engine.retries == 0


def test_a_baud_rate_far_off_is_no_board():
    with SimulatedBoard(compile_design(Design()), speed=1.1) as board:
        with pytest.raises(ToolError, match="no board answers"):
            BoardEngine(CODE, board, timeout=PATIENT)


def test_the_reported_link_rate_is_what_the_line_carries(board):
    """Counted in simulated clocks, so the machine's load plays no part."""
    engine = BoardEngine(CODE, board, timeout=PATIENT)
    bits = random_bits(CODE, 150, 10)
    start = board.clocks
    symbols = engine.encode(bits)
    middle = board.clocks
    engine.decode(symbols)
    seconds = max(middle - start, board.clocks - middle) / 12e6
    assert bits.size / seconds == pytest.approx(link_rate(CODE, 10), rel=0.03)


faults = st.one_of(
    st.just(lose),
    st.integers(0, 9).map(flip),
    (st.sampled_from([0x7C, 0x7D, 0x7E]) | st.integers(0, 255)).map(insert),
    st.integers(1, 40).map(hold_low),
)


@settings(max_examples=50)
@given(
    st.sampled_from([(24, 2), (2, 60)]),
    st.lists(st.tuples(st.booleans(), st.integers(0, 500), faults), min_size=1, max_size=4),
)
def test_no_faults_change_the_result(shape, plan):
    with SimulatedBoard(compile_design(Design())) as board:
        for outbound, place, fault in plan:
            (board.to_board if outbound else board.to_host).spoil(place, fault)
        engine = BoardEngine(CODE, board, timeout=PATIENT)
        bits = random_bits(CODE, *shape)
        assert np.array_equal(engine.encode(bits), BatchEngine(CODE).encode(bits))
        assert engine.retries <= len(plan) + 1


@pytest.mark.parametrize("direction", ["to_board", "to_host"])
def test_losing_any_one_byte_costs_at_most_one_retry(board, direction):
    engine = BoardEngine(CODE, board, timeout=PATIENT)
    bits = random_bits(CODE, 2, 1)
    wire = getattr(board, direction)
    for place in range(42):  # through the greeting and both strands
        before = engine.retries
        wire.spoil(place, lose)
        assert np.array_equal(engine.encode(bits), BatchEngine(CODE).encode(bits))
        assert not wire.faults
        assert engine.retries - before <= 1
    assert engine.retries >= 41  # only the END that opens a greeting can be spared


def test_faults_need_not_stop_so_long_as_replies_get_through(board):
    engine = BoardEngine(CODE, board, timeout=PATIENT, attempts=3)
    for place in range(400, 6000, 400):
        board.to_host.spoil(place, flip(3))
    bits = random_bits(CODE, 60, 2)
    assert np.array_equal(engine.encode(bits), BatchEngine(CODE).encode(bits))
    assert engine.retries > 3


def test_a_line_too_noisy_to_use_is_reported_and_then_usable_again(board):
    engine = BoardEngine(CODE, board, timeout=PATIENT)
    for place in range(30, 5000, 50):
        board.to_board.spoil(place, flip(3))
    with pytest.raises(ToolError, match=r"keeps failing \(6 tries"):
        engine.encode(random_bits(CODE, 1, 20))
    board.to_board.faults.clear()
    assert_matches_model(engine, strands=2, frames=20)


def test_a_code_that_the_board_lacks_is_named_with_those_it_has(board):
    with pytest.raises(InputError, match=r"not hold code 21:3:IV:unbalanced, only 21:3:IV, 21:2"):
        BoardEngine(Code(balanced=False), board, timeout=PATIENT)
