"""Messages to a strand and back: balancing, bridging and flagging."""

from collections.abc import Sequence
from enum import IntFlag
from typing import NamedTuple

from dloco.support.errors import InputError

from .alphabet import complement, disparity, is_gc
from .bridge import bridge
from .code import Code
from .rule import codeword_at, index_of, keeps_run_limit
from .scheme import Scheme


class Flag(IntFlag):
    """Why a frame is flagged. The values are the bits of the decoder core's ``tuser``."""

    ANY = 1  # set with each cause below
    RUN = 2  # the codeword has a run over ell
    RANGE = 4  # the codeword keeps the run limit, but its index is 2**s or more
    BRIDGE = 8  # no bridge bits give this bridge
    CUT = 16  # the strand ended inside the frame; no other cause is then reported


class Frame(NamedTuple):
    """A decoded frame. Its message means nothing if any flag is set."""

    message: int
    flags: Flag


def encode_strand(code: Code, messages: Sequence[int]) -> list[int]:
    """The symbols of the strand that holds these messages, one per frame."""
    code.check_frames(len(messages))
    strand: list[int] = []
    running = 0  # the disparity of `strand`, which stops short of the pending frame
    pending: tuple[list[int], int] | None = None  # its bridge waits for the next codeword
    for message in messages:
        if not 0 <= message < 1 << code.message_bits:
            raise InputError(f"{message} is not a message of {code.message_bits} bits")
        index, bits = divmod(message, 1 << code.bridge_bits)
        codeword = codeword_at(code, index)
        before = running + (_steered_disparity(code, *pending) if pending else 0)
        if code.balanced and before * _steered_disparity(code, codeword, bits) > 0:
            codeword, bits = _complement(code, codeword, bits)
        if pending:
            frame = pending[0] + bridge(code.scheme, *pending, codeword[0])
            strand += frame
            running += disparity(frame)
        pending = codeword, bits
    return strand + codeword + bridge(code.scheme, codeword, bits, None)


def decode_strand(code: Code, symbols: Sequence[int]) -> list[Frame]:
    """The frames of a strand as it was received. A last frame that is too short is flagged."""
    starts = range(0, len(symbols), code.frame_length)
    code.check_frames(len(starts))
    if not all(0 <= symbol < 1 << code.symbol_bits for symbol in symbols):
        raise InputError(f"symbols of code {code} are {code.symbol_bits} bits wide")
    frames = []
    for start in starts:
        end = start + code.frame_length
        following = symbols[end] if end < len(symbols) else None
        frames.append(decode_frame(code, symbols[start:end], following))
    return frames


def decode_frame(code: Code, symbols: Sequence[int], following: int | None) -> Frame:
    """One frame, given the symbol after it (None at the end of a strand).

    Where q is no power of two, a core can be fed a symbol of q or more. That counts as RANGE.
    """
    if len(symbols) < code.frame_length:
        return Frame(0, Flag.ANY | Flag.CUT)
    codeword, received = list(symbols[: code.m]), list(symbols[code.m :])
    causes = Flag(0)

    for bits in range(1 << code.bridge_bits):
        if bridge(code.scheme, codeword, bits, following) == received:
            break
    else:
        causes |= Flag.BRIDGE
    if code.balanced and is_gc(codeword[0]):
        codeword, bits = _complement(code, codeword, bits)

    index = 0
    if not keeps_run_limit(code, codeword):
        causes |= Flag.RUN
    elif max(codeword) >= code.q or (index := index_of(code, codeword)) >> code.index_bits:
        causes |= Flag.RANGE

    if causes:
        return Frame(0, Flag.ANY | causes)
    return Frame(index << code.bridge_bits | bits, causes)


def _steered_disparity(code: Code, codeword: Sequence[int], bits: int) -> int:
    """The part of a frame's disparity that complementing negates."""
    guards = 2 * bits.bit_count() - 2 if code.scheme is Scheme.IV else 0
    return disparity(codeword) + guards


def _complement(code: Code, codeword: Sequence[int], bits: int) -> tuple[list[int], int]:
    return complement(codeword), bits ^ 0b11 if code.scheme is Scheme.IV else bits
