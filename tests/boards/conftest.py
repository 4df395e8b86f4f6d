import pytest
from simulated_board import SimulatedBoard, compile_design

from dloco.boards import Design


@pytest.fixture
def board():
    """The iCEBreaker's default design, just switched on."""
    with SimulatedBoard(compile_design(Design())) as board:
        yield board
