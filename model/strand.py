"""Messages to a strand and back: balancing, bridging and flagging."""

from collections.abc import Sequence
from enum import IntFlag
from typing import NamedTuple, Self

from dloco.support.errors import InputError

from .alphabet import complement, disparity, is_gc
from .bridge import bridge
from .code import Code
from .correction import MAX_GAIN, read_frame
from .rule import codeword_at, index_of, keeps_run_limit


class Flag(IntFlag):
    """Why a frame is flagged. The values are the bits of the decoder core's ``tuser``."""

    ANY = 1  # set with each cause below
    RUN = 2  # the codeword has a run over ell
    RANGE = 4  # the codeword keeps the run limit, but its index is 2**s or more
    BRIDGE = 8  # no bridge bits give this bridge; in scheme V, no one edit does
    CUT = 16  # the strand ended inside the frame; no other cause is then reported


CORRECTED = 1 << len(Flag)  # the next bit of ``tuser``. It is no flag, and never set beside one.


class _MessageAndFlags(NamedTuple):
    message: int
    flags: Flag


class Frame(_MessageAndFlags):
    """A decoded frame, which unpacks as ``message, flags``.

    Its message means nothing if any flag is set. ``corrected`` says that an edit was undone.
    """

    corrected = False

    def __new__(cls, message: int, flags: Flag, corrected: bool = False) -> Self:
        self = super().__new__(cls, message, flags)
        self.corrected = corrected
        return self

    def __repr__(self) -> str:
        return super().__repr__()[:-1] + (", corrected=True)" if self.corrected else ")")

    @property
    def status(self) -> int:
        """The decoder core's ``tuser``."""
        return int(self.flags) | CORRECTED * self.corrected


CUT_FRAME = Frame(0, Flag.ANY | Flag.CUT)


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
    code.check_read(len(symbols))
    if not all(0 <= symbol < 1 << code.symbol_bits for symbol in symbols):
        raise InputError(f"symbols of code {code} are {code.symbol_bits} bits wide")
    read = _correct_frame if code.corrects else _check_frame
    slack = int(code.corrects)  # a symbol too many or too few at the end is one more edit
    frames, start = [], 0
    while (left := len(symbols) - start) >= code.frame_length - slack:
        frame, gain = read(code, [*map(int, symbols[start : start + code.frame_length + MAX_GAIN])])
        frames.append(frame)
        start += code.frame_length + gain
    return [*frames, CUT_FRAME] if left > slack or not frames else frames


def _check_frame(code: Code, symbols: list[int]) -> tuple[Frame, int]:
    """The frame at the start of ``symbols``, and the symbols that it gained: none."""
    codeword, received = symbols[: code.m], symbols[code.m : code.frame_length]
    following = symbols[code.frame_length] if len(symbols) > code.frame_length else None
    for bits in range(1 << code.bridge_bits):
        if bridge(code.scheme, codeword, bits, following) == received:
            return _decode_codeword(code, codeword, bits), 0
    return Frame(0, Flag.ANY | Flag.BRIDGE | _decode_codeword(code, codeword).flags), 0


def _correct_frame(code: Code, symbols: list[int]) -> tuple[Frame, int]:
    """The frame at the start of ``symbols``, and the symbols that it gained."""
    codeword, gain, edited = read_frame(code.m, symbols)
    if codeword is None:
        return Frame(0, Flag.ANY | Flag.BRIDGE), gain
    message, flags = _decode_codeword(code, codeword)
    return Frame(message, flags, edited and not flags), gain


def _decode_codeword(code: Code, codeword: list[int], bits: int = 0) -> Frame:
    """Where q is no power of two, a core can be fed a symbol of q or more. That counts as RANGE."""
    if code.balanced and is_gc(codeword[0]):
        codeword, bits = _complement(code, codeword, bits)
    if not keeps_run_limit(code, codeword):
        return Frame(0, Flag.ANY | Flag.RUN)
    if max(codeword) >= code.q or (index := index_of(code, codeword)) >> code.index_bits:
        return Frame(0, Flag.ANY | Flag.RANGE)
    return Frame(index << code.bridge_bits | bits, Flag(0))


def _steered_disparity(code: Code, codeword: Sequence[int], bits: int) -> int:
    """The part of a frame's disparity that complementing negates."""
    guards = 2 * bits.bit_count() - 2 if code.scheme.traits.steers_bits else 0
    return disparity(codeword) + guards


def _complement(code: Code, codeword: Sequence[int], bits: int) -> tuple[list[int], int]:
    return complement(codeword), bits ^ 0b11 if code.scheme.traits.steers_bits else bits
