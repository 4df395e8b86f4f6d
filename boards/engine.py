"""A board on a serial port, as an engine."""

import os
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dloco.hdl import Arch
from dloco.model import Code, Decoded, InputError
from dloco.model.engine import Bits, Frames, Reads, Symbols, check_bits, decode_reads

from .link import Call, Link
from .port import Port, open_port
from .protocol import Command, Request, decoded_bits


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
        self.code, self._closed = code, False
        if isinstance(port, str | os.PathLike):
            name = os.fspath(port)
            self._port = open_port(name, timeout)
        else:
            name, self._port = getattr(port, "name", "the port"), port
        try:
            self._link = Link(self._port, name, timeout, attempts)
            if code not in self._link.description.codes and code not in self.codes:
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
        self._closed = True
        self._port.close()

    @property
    def codes(self) -> tuple[Code, ...]:
        """All that the board holds. Those that correct are asked for when first needed."""
        if not self._closed:
            self._link.ask_for_every_code()
        return self._link.description.codes

    @property
    def retries(self) -> int:
        """How many times it has had to get back in step with the board."""
        return self._link.retries

    def encode(self, bits: Bits) -> Symbols:
        code = self.code
        frames = check_bits(code, bits)
        length = frames * code.frame_length
        size = _bytes_for(length * code.symbol_bits)
        replies = self._link.exchange([Call(self._request(Command.ENCODE, b), size) for b in bits])
        rows = np.frombuffer(b"".join(replies), np.uint8).reshape(len(bits), size)
        symbols = np.unpackbits(rows, axis=1, count=length * code.symbol_bits)
        return _numbers(symbols.reshape(len(bits), length, code.symbol_bits))

    def decode(
        self, symbols: Symbols | Sequence[Symbols], lengths: ArrayLike | None = None
    ) -> Decoded:
        pipelined = self._link.description.arch is Arch.PIPELINED
        return decode_reads(self.code, symbols, lengths, self._frames, whole_frames=pipelined)

    def _frames(self, reads: Reads) -> Frames:
        code, width = self.code, decoded_bits(self.code)
        counts = code.most_frames(reads.lengths)
        calls = []
        for read, most in zip(reads.rows(), counts.tolist(), strict=True):
            bits = np.unpackbits(read[:, np.newaxis], axis=1)[:, -code.symbol_bits :]
            fewest = 1 if code.corrects else most
            sizes = range(_bytes_for(fewest * width), _bytes_for(most * width) + 1)
            calls.append(Call(self._request(Command.DECODE, bits), sizes))

        replies = [np.frombuffer(reply, np.uint8) for reply in self._link.exchange(calls)]
        if code.corrects:  # how many frames a read holds is for the decoder to find
            counts = np.array([8 * len(reply) // width for reply in replies])
        pairs = zip(replies, counts, strict=True)
        frames = np.concatenate([np.unpackbits(reply)[: count * width] for reply, count in pairs])
        messages, status = np.hsplit(frames.reshape(-1, width), [code.message_bits])
        return messages.copy(), _numbers(status), counts

    def _request(self, command: Command, bits: Bits) -> Request:
        number = self._link.description.codes.index(self.code)
        return Request(command, number, bits.size, np.packbits(bits).tobytes())


def _bytes_for(bits: int) -> int:
    return -(-bits // 8)


def _numbers(bits: Bits) -> NDArray[np.uint8]:
    """The last axis, of up to eight bits, as one number."""
    return np.packbits(bits, axis=-1)[..., 0] >> np.uint8(8 - bits.shape[-1])
