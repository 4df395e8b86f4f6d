"""The simulated cores and board find the same strands as the model, and correct for scheme V."""

from contextlib import contextmanager, nullcontext

import numpy as np
import pytest
from pools import random_file, substituted, turned
from simulated_board import SimulatedBoard, compile_design

from dloco.boards import BoardEngine, Design
from dloco.boards.design import DEFAULT_CODES
from dloco.model import BatchEngine, Code
from dloco.pool import Noise, Pool, recover
from dloco.sim import RtlEngine

CODE = Code(9, 3, "V")
MODEL = BatchEngine(CODE)
DATA = random_file(20)
OLIGOS = list(Pool(DATA, MODEL, parity=0))


@contextmanager
def on_a_board(code):
    design = Design((code, *DEFAULT_CODES, Code(1, 2, "V")))  # as the link's tests compile it
    with SimulatedBoard(compile_design(design)) as board:
        yield BoardEngine(code, board, timeout=600)


@pytest.mark.parametrize(
    "opened", [lambda code: nullcontext(RtlEngine(code)), on_a_board], ids=["rtl", "board"]
)
def test_a_pool_in_scheme_v(opened):
    edited = [turned(o[:3] + o[4:50] + "G" + substituted(o, 95)[50:]) for o in OLIGOS]
    noisy = Noise(0.04, 0.03, 0.01).read(OLIGOS * 7, np.random.default_rng(0))
    with opened(CODE) as engine:
        corrected, voted = recover(edited, engine), recover(noisy, engine)
    assert (corrected.data, corrected.step) == (DATA, "intact reads")
    assert voted.step != "intact reads"
    assert voted == recover(noisy, MODEL)
