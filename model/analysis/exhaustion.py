"""Trying every single substitution in every frame of a small code, or if it corrects, any edit."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from dloco.support.errors import InputError

from ..alphabet import complement
from ..bridge import bridge
from ..code import Code
from ..engine import Engine, Symbols
from ..rule import codeword_at

MAX_MESSAGE_BITS = 16


class Exhaustion(NamedTuple):
    tried: int
    missed: int  # those that left their frame unflagged, or that were not corrected
    example: tuple[list[int], list[int]] | None  # a missed one, as sent and as received


def count_edits(code: Code) -> int:
    """How many edits :func:`exhaust` tries. Refuses a code that has too many."""
    if code.message_bits > MAX_MESSAGE_BITS:
        raise InputError(
            f"exhaustion takes codes of up to {MAX_MESSAGE_BITS} message bits, "
            f"and {code} has {code.message_bits}: choose a smaller m, such as 3 or 6"
        )
    frames = len(_successors(code)) << code.message_bits + code.balanced
    return frames * code.frame_length * (code.q - 1 + code.corrects * (1 + code.q))


def exhaust(engine: Engine, advance: Callable[[int], object] = lambda tried: None) -> Exhaustion:
    """Decode each frame, complemented or not and before any symbol, with each single edit."""
    code = engine.code
    tried, missed, example = count_edits(code), 0, None
    bodies = list(_bodies(code))
    for following in _successors(code):
        after = [] if following is None else [following]
        frames = [
            word + bridge(code.scheme, word, bits, following) + after for word, bits in bodies
        ]
        sent = np.array(frames, np.uint8)
        messages = engine.decode(sent).bits[:, 0]
        for received in _edited(code, sent):
            bits, flags = engine.decode(received)
            usable = flags[:, 0] == 0
            right = usable & (bits[:, 0] == messages).all(axis=1)
            passed = np.flatnonzero(~right if code.corrects else usable)
            missed += len(passed)
            if example is None and len(passed):
                example = frames[passed[0]], received[passed[0]].tolist()
            advance(len(sent))
    return Exhaustion(tried, missed, example)


def _edited(code: Code, sent: Symbols) -> Iterator[Symbols]:
    for position in range(code.frame_length):
        for error in range(1, code.q):
            received = sent.copy()
            received[:, position] = (sent[:, position] + error) % code.q
            yield received
        if code.corrects:
            yield np.delete(sent, position, axis=1)
            yield from (np.insert(sent, position, symbol, axis=1) for symbol in range(code.q))


def _successors(code: Code) -> list[int | None]:
    """What may follow a frame. The strand's end is first, to give whole strands as examples."""
    return [None] if code.max_frames == 1 else [None, *range(code.q)]


def _bodies(code: Code) -> Iterator[tuple[list[int], int]]:
    """Each codeword as it may be written, with each value of the bridge bits."""
    for index in range(1 << code.index_bits):
        codeword = codeword_at(code, index)
        forms = [codeword, complement(codeword)] if code.balanced else [codeword]
        yield from product(forms, range(1 << code.bridge_bits))
