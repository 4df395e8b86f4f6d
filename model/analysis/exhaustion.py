"""Trying every single substitution in every frame of a small code."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from dloco.support.errors import InputError

from ..alphabet import complement
from ..bridge import bridge
from ..code import Code
from ..engine import Engine
from ..rule import codeword_at

MAX_MESSAGE_BITS = 16


class Exhaustion(NamedTuple):
    tried: int
    missed: int  # substitutions that left their frame unflagged
    example: tuple[list[int], list[int]] | None  # a missed one, as sent and as received


def substitutions(code: Code) -> int:
    """How many substitutions :func:`exhaust` tries. Refuses a code that has too many."""
    if code.message_bits > MAX_MESSAGE_BITS:
        raise InputError(
            f"exhaustion takes codes of up to {MAX_MESSAGE_BITS} message bits, "
            f"and {code} has {code.message_bits}: choose a smaller m, such as 3 or 6"
        )
    frames = len(_successors(code)) << code.message_bits + code.balanced
    return frames * code.frame_length * (code.q - 1)


def exhaust(engine: Engine, advance: Callable[[int], object] = lambda tried: None) -> Exhaustion:
    """Decode each frame, complemented or not and before any symbol, with each symbol replaced."""
    code = engine.code
    tried, missed, example = substitutions(code), 0, None
    bodies = list(_bodies(code))
    for following in _successors(code):
        after = [] if following is None else [following]
        frames = [
            word + bridge(code.scheme, word, bits, following) + after for word, bits in bodies
        ]
        sent = np.array(frames, np.uint8)
        for position, error in product(range(code.frame_length), range(1, code.q)):
            received = sent.copy()
            received[:, position] = (sent[:, position] + error) % code.q
            passed = np.flatnonzero(engine.decode(received).flags[:, 0] == 0)
            missed += len(passed)
            if example is None and len(passed):
                example = frames[passed[0]], received[passed[0]].tolist()
            advance(len(sent))
    return Exhaustion(tried, missed, example)


def _successors(code: Code) -> list[int | None]:
    """What may follow a frame. The strand's end is first, to give whole strands as examples."""
    return [None] if code.max_frames == 1 else [None, *range(code.q)]


def _bodies(code: Code) -> Iterator[tuple[list[int], int]]:
    """Each codeword as it may be written, with each value of the bridge bits."""
    for index in range(1 << code.index_bits):
        codeword = codeword_at(code, index)
        forms = [codeword, complement(codeword)] if code.balanced else [codeword]
        yield from product(forms, range(1 << code.bridge_bits))
