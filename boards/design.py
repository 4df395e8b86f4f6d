"""What goes into a bitstream, and how fast that can be."""

from dataclasses import dataclass

from dloco.hdl import Arch, CoreSpec, Role, Rom
from dloco.model import Code, Flag

from .protocol import BAUD, CHECKSUM_BYTES, ECHO_BYTES, HEADER_BYTES, RESERVED, Description

# The paper's example of reconfiguration: shorter runs as the storage system ages.
DEFAULT_CODES = Code(21, 3, "IV"), Code(21, 2, "II-B"), Code(21, 1, "II-B")


@dataclass(frozen=True)
class Design:
    """An encoder and a decoder for the same codes. Options that make no core raise InputError."""

    codes: tuple[Code, ...] = DEFAULT_CODES
    arch: Arch = Arch.SERIAL
    rom: Rom | None = None  # None lets the cores choose

    def __post_init__(self) -> None:
        spec = self.encoder
        vars(self).update(codes=spec.codes, arch=spec.arch, rom=spec.rom)

    def __str__(self) -> str:
        return str(self.encoder).replace(Role.ENCODER, "cores")

    @property
    def encoder(self) -> CoreSpec:
        return CoreSpec(Role.ENCODER, self.codes, self.arch, self.rom)

    @property
    def decoder(self) -> CoreSpec:
        return CoreSpec(Role.DECODER, self.codes, self.arch, self.rom)

    @property
    def description(self) -> Description:
        return Description(self.codes, self.arch)

    def core_rate(self, code: Code, clock_hz: float) -> float:
        """Message bits per second through either core, if nothing held it up."""
        return code.message_bits * clock_hz * self.encoder.symbols_per_beat / code.frame_length


def link_rate(code: Code, frames: int) -> float:
    """Message bits per second that the line can carry for strands of random data.

    This is the lower of the rates for encoding and decoding, with a host that never pauses.
    """
    symbols = -(-frames * code.frame_length * code.symbol_bits // 8)
    decoded = -(-frames * (code.message_bits + len(Flag)) // 8)
    messages = -(-frames * code.message_bits // 8)
    request = HEADER_BYTES + max(messages, symbols)
    reply = ECHO_BYTES + max(symbols, decoded) + 1  # and its status
    escaped = (max(request, reply) + CHECKSUM_BYTES) * (1 + len(RESERVED) / 256)
    return frames * code.message_bits * BAUD / (10 * (escaped + 1))  # 10 bits per byte; one END
