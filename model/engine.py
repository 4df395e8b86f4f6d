"""What the model, the simulated hardware and a board have in common."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from dloco.support.errors import InputError

from .code import Code
from .strand import decode_strand, encode_strand

Bits = NDArray[np.uint8]
"""Messages as 0s and 1s, indexed [strand, frame, bit], most significant bit first."""

Symbols = NDArray[np.uint8]
"""Strands of one length, indexed [strand, symbol]."""


class Decoded(NamedTuple):
    """A batch of decoded strands. The bits of a flagged frame are unspecified."""

    bits: Bits
    flags: NDArray[np.uint8]  # Flag values, indexed [strand, frame]


class Engine(Protocol):
    """Turns batches of messages into strands and back. A batch may hold no strands."""

    @property
    def code(self) -> Code: ...

    def encode(self, bits: Bits) -> Symbols: ...

    def decode(self, symbols: Symbols) -> Decoded:
        """Strands that end inside a frame give one more frame, flagged as cut."""


class ReferenceEngine:
    """The plain model as an :class:`Engine`: slow, and what the others are held to."""

    def __init__(self, code: Code) -> None:
        self.code = code

    def encode(self, bits: Bits) -> Symbols:
        frames = check_bits(self.code, bits)
        strands = [encode_strand(self.code, messages_from_bits(strand)) for strand in bits]
        return np.array(strands, np.uint8).reshape(len(bits), frames * self.code.frame_length)

    def decode(self, symbols: Symbols) -> Decoded:
        shape = len(symbols), check_symbols(self.code, symbols)
        frames = [frame for row in symbols.tolist() for frame in decode_strand(self.code, row)]
        bits = bits_from_messages((frame.message for frame in frames), self.code.message_bits)
        flags = np.array([frame.flags for frame in frames], np.uint8)
        return Decoded(bits.reshape(*shape, self.code.message_bits), flags.reshape(shape))


def check_bits(code: Code, bits: Bits) -> int:
    """Refuse a batch that cannot be encoded. Returns its frames per strand."""
    if bits.dtype != np.uint8 or bits.ndim != 3 or bits.shape[2] != code.message_bits:
        raise InputError(
            f"messages must be a uint8 array of (strands, frames, {code.message_bits})"
        )
    code.check_frames(bits.shape[1])
    if bits.max(initial=0) > 1:
        raise InputError("message bits must be 0 or 1")
    return int(bits.shape[1])


def check_symbols(code: Code, symbols: Symbols) -> int:
    """Refuse a batch that cannot be decoded. Returns its frames per strand, a cut one included."""
    if symbols.dtype != np.uint8 or symbols.ndim != 2:
        raise InputError("strands must be a uint8 array of (strands, symbols)")
    frames = -(-int(symbols.shape[1]) // code.frame_length)
    code.check_frames(frames)
    if symbols.max(initial=0) >> code.symbol_bits:
        raise InputError(f"symbols of code {code} are {code.symbol_bits} bits wide")
    return frames


def bits_from_messages(messages: Iterable[int], width: int) -> Bits:
    """Integers as rows of ``width`` bits."""
    text = "".join(f"{message:0{width}b}" for message in messages)
    return (np.frombuffer(text.encode(), np.uint8) & np.uint8(1)).reshape(-1, width)


def messages_from_bits(bits: Bits) -> list[int]:
    """Rows of bits as integers."""
    padding = -bits.shape[-1] % 8
    return [int.from_bytes(row.tobytes()) >> padding for row in np.packbits(bits, axis=-1)]
