"""A board on a serial port, as an engine."""

import os
from typing import Self

import numpy as np
from numpy.typing import NDArray

from dloco.hdl import Arch
from dloco.model import Code, Decoded, Flag, InputError
from dloco.model.engine import Bits, Symbols, check_bits, check_symbols

from .link import Call, Link
from .port import Port, open_port
from .protocol import Command, Request


class BoardEngine:
    """Encodes and decodes on the board at ``port``: a device's name, or an open ``Serial``.

    Close it, or use it in a ``with`` block. After a fault on the line, or ``timeout`` seconds of
    silence, it sends again what was not answered; ``attempts`` such faults in a row raise
    ``ToolError``. A port that cannot be opened, or a code the board lacks, raises ``InputError``.
    """

    def __init__(
        self,
        code: Code,
        port: str | os.PathLike[str] | Port,
        *,
        timeout: float = 1.0,
        attempts: int = 6,
    ) -> None:
        if not (timeout > 0 and attempts >= 1):
            raise InputError("timeout must be above 0, and attempts at least 1")
        self.code = code
        if isinstance(port, str | os.PathLike):
            name = os.fspath(port)
            self._port = open_port(name, timeout)
        else:
            name, self._port = getattr(port, "name", "the port"), port
        try:
            self._link = Link(self._port, name, timeout, attempts)
            if code not in self.codes:
                raise InputError(
                    f"the board at {name} does not hold code {code}, only "
                    f"{', '.join(map(str, self.codes))}: use one of those, or build a bitstream "
                    "for this code with `dloco synth` and flash it with `dloco program`"
                )
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._port.close()

    @property
    def codes(self) -> tuple[Code, ...]:
        """All that the board holds."""
        return self._link.description.codes

    @property
    def retries(self) -> int:
        """How many times it has had to get back in step with the board."""
        return self._link.retries

    def encode(self, bits: Bits) -> Symbols:
        code = self.code
        frames = check_bits(code, bits)
        shape = frames * code.frame_length, code.symbol_bits
        return _numbers(self._run(Command.ENCODE, bits, shape))

    def decode(self, symbols: Symbols) -> Decoded:
        code = self.code
        frames = check_symbols(code, symbols)
        # A pipelined decoder takes only whole frames, so a cut one is filled out and flagged here.
        pipelined = self._link.description.arch is Arch.PIPELINED
        filling = -symbols.shape[1] % code.frame_length if pipelined else 0
        symbols = np.pad(symbols, ((0, 0), (0, filling)))
        bits = np.unpackbits(symbols[..., np.newaxis], axis=-1)[..., -code.symbol_bits :]

        shape = frames, code.message_bits + len(Flag)
        reply = self._run(Command.DECODE, bits, shape)
        flags = _numbers(reply[..., code.message_bits :])
        if filling:
            flags[:, -1] = Flag.ANY | Flag.CUT
        return Decoded(reply[..., : code.message_bits].copy(), flags)

    def _run(self, command: Command, strands: Bits, reply_shape: tuple[int, int]) -> Bits:
        """Send each strand, indexed [word, bit], and return the replies in that form."""
        count, words, width = strands.shape
        reply_bits = reply_shape[0] * reply_shape[1]
        reply_bytes = -(-reply_bits // 8)
        number = self.codes.index(self.code)
        calls = [
            Call(Request(command, number, words * width, body.tobytes()), reply_bytes)
            for body in np.packbits(strands.reshape(count, words * width), axis=1)
        ]
        replies = np.frombuffer(b"".join(self._link.exchange(calls)), np.uint8)
        bits = np.unpackbits(replies.reshape(count, reply_bytes), axis=1, count=reply_bits)
        return bits.reshape(count, *reply_shape)


def _numbers(bits: Bits) -> NDArray[np.uint8]:
    """The last axis, of up to eight bits, as one number."""
    return np.packbits(bits, axis=-1)[..., 0] >> np.uint8(8 - bits.shape[-1])
