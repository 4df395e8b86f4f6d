"""The commands, through pyserial and a pseudo-terminal, to the simulated board's two wires."""

import os

import pytest
from common import ROOT, dloco
from simulated_board import SimulatedBoard, compile_design, flip, hold_low, insert, lose, terminal

from dloco.boards import Design
from dloco.boards.protocol import pack

FILE = ROOT / "LICENSE"
MESSAGE, STRAND = f"{0x123456789AB:042b}", "ATTCTTCCTTATGCAAGCAACGGC"


def on_board(port, command, *arguments, **options):
    return dloco(command, "--engine", "board", "--port", port, *arguments, **options)


def add_faults(board):
    for wire in board.to_board, board.to_host:
        for place, fault in (
            (200, flip(4)),
            (1500, lose),
            (2800, insert(0x7E)),
            (4000, hold_low(25)),
        ):
            wire.spoil(place, fault)


@pytest.mark.parametrize(("speed", "code"), [(0.98, []), (1.02, ["-l", "2"])])
def test_a_file_goes_to_dna_and_back_over_a_bad_line(speed, code, tmp_path):
    pool, expected, copy = tmp_path / "pool.fasta", tmp_path / "model.fasta", tmp_path / "copy"
    assert dloco("encode", FILE, *code, "-o", expected).returncode == 0
    with SimulatedBoard(compile_design(Design()), speed=speed) as board, terminal(board) as port:
        for arguments in ("encode", FILE, "-o", pool), ("decode", pool, "-o", copy):
            add_faults(board)
            result = on_board(port, *arguments, *code)
            assert result.returncode == 0, result.stderr
            assert not board.to_board.faults
            assert not board.to_host.faults
    assert pool.read_bytes() == expected.read_bytes()
    assert copy.read_bytes() == FILE.read_bytes()


def test_a_host_that_died_in_mid_request_does_not_trouble_the_next(board):
    request = pack(b"\x07\x10" + (42 * 1024).to_bytes(3) + bytes(5376))
    with terminal(board) as port:
        dead = os.open(port, os.O_WRONLY | os.O_NOCTTY)
        os.write(dead, request[:900] + b"\x7d")
        os.close(dead)
        result = on_board(port, "encode", "--raw", "-", stdin=MESSAGE)
    assert (result.returncode, result.stdout) == (0, STRAND + "\n")


def test_a_substitution_is_flagged_and_lights_the_led(board):
    with terminal(board) as port:
        result = on_board(port, "decode", "--raw", "-", stdin=STRAND.replace("GCAAC", "GCATC"))
    assert (result.returncode, result.stdout) == (1, "?" * 42 + "\n")
    assert board.flagged


def test_a_code_that_the_bitstream_lacks_writes_nothing(board, tmp_path):
    with terminal(board) as port:
        result = on_board(port, "encode", FILE, "-m", 33, "-o", tmp_path / "pool.fasta")
    assert result.returncode == 2
    assert "does not hold code 33:3:IV, only 21:3:IV, 21:2:II-B, 21:1:II-B" in result.stderr
    assert not list(tmp_path.iterdir())


def test_no_board_is_said_plainly(tmp_path):
    result = on_board(tmp_path / "ttyUSB1", "encode", "--raw", "-", stdin=MESSAGE)
    assert result.returncode == 2
    assert "no board at" in result.stderr
