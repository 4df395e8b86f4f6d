"""What goes into a bitstream, and how fast that can be."""

from dataclasses import dataclass, replace

from dloco.hdl import Arch, CoreSpec, Depth, Role, Rom, Target
from dloco.model import Code

from .protocol import (
    BAUD,
    CHECKSUM_BYTES,
    ECHO_BYTES,
    HEADER_BYTES,
    RESERVED,
    Description,
    decoded_bits,
)

# The paper's example of reconfiguration: shorter runs as the storage system ages.
DEFAULT_CODES = Code(21, 3, "IV"), Code(21, 2, "II-B"), Code(21, 1, "II-B")


@dataclass(frozen=True)
class Design:
    """An encoder and a decoder for the same codes. Options that make no core raise InputError.

    Codes that correct are put last, so that the others' numbers are the same for every host.
    """

    codes: tuple[Code, ...] = DEFAULT_CODES
    arch: Arch = Arch.SERIAL
    rom: Rom | None = None  # None lets the cores choose
    depth: Depth | None = None
    target: Target = Target.FPGA

    def __post_init__(self) -> None:
        spec = self.decoder
        codes = tuple(sorted(spec.codes, key=lambda code: code.corrects))
        vars(self).update(codes=codes, arch=spec.arch, rom=spec.rom)
        vars(self).update(depth=spec.depth, target=spec.target)

    def __str__(self) -> str:
        return str(self.decoder).replace(Role.DECODER, "cores")

    @property
    def encoder(self) -> CoreSpec:
        return replace(self.decoder, role=Role.ENCODER)

    @property
    def decoder(self) -> CoreSpec:
        return CoreSpec(
            Role.DECODER, self.codes, self.arch, self.rom, depth=self.depth, target=self.target
        )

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
    decoded = -(-frames * decoded_bits(code) // 8)
    messages = -(-frames * code.message_bits // 8)
    request = HEADER_BYTES + max(messages, symbols)
    reply = ECHO_BYTES + max(symbols, decoded) + 1  # and its status
    escaped = (max(request, reply) + CHECKSUM_BYTES) * (1 + len(RESERVED) / 256)
    return frames * code.message_bits * BAUD / (10 * (escaped + 1))  # 10 bits per byte; one END
