"""The exported Verilog as an engine."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dloco.hdl import Arch, CoreSpec, Depth, Role, Rom, Target
from dloco.model import Code, Decoded, ToolError
from dloco.model.engine import Bits, Counts, Frames, Reads, Symbols, check_bits, decode_reads

from . import beats
from .beats import FLAGS, Beats
from .traffic import Fault
from .verilator.build import require_verilator
from .verilator.driver import Driver, Run


class RtlEngine:
    """An :class:`~dloco.model.Engine` that runs the exported cores in Verilator.

    Each core is compiled when it is first needed, and kept in the build folder.
    """

    def __init__(
        self,
        code: Code,
        arch: Arch | str = Arch.SERIAL,
        rom: Rom | str | None = None,
        *,
        depth: Depth | str | None = None,
        target: Target | str = Target.FPGA,
    ) -> None:
        self.code = code
        self._specs = {
            role: CoreSpec(role, code, arch, rom, depth=depth, target=target) for role in Role
        }
        require_verilator()  # so that a missing extra shows before any work is done

    @cached_property
    def _encoder(self) -> Driver:
        return Driver(self._specs[Role.ENCODER])

    @cached_property
    def _decoder(self) -> Driver:
        return Driver(self._specs[Role.DECODER])

    def encode(self, bits: Bits) -> Symbols:
        frames, spec = check_bits(self.code, bits), self._specs[Role.ENCODER]
        length = frames * self.code.frame_length // spec.symbols_per_beat
        received = _stream(self._encoder, beats.from_bits(spec, bits), np.full(len(bits), length))
        return beats.to_symbols(spec, received.reshape(len(bits), length, received.shape[1]))

    def decode(
        self, symbols: Symbols | Sequence[Symbols], lengths: ArrayLike | None = None
    ) -> Decoded:
        pipelined = self._specs[Role.DECODER].arch is Arch.PIPELINED
        return decode_reads(self.code, symbols, lengths, self._frames, whole_frames=pipelined)

    def _frames(self, reads: Reads) -> Frames:
        code, sent = self.code, beats.from_reads(self._specs[Role.DECODER], reads)
        received = _stream(self._decoder, sent, code.most_frames(reads.lengths), code.corrects)
        bits = beats.to_bits(received, code.message_bits)
        return bits, received[:, FLAGS].copy(), beats.strand_lengths(received)


def _stream(driver: Driver, sent: Beats, lengths: Counts, or_fewer: bool = False) -> Beats:
    """Send strands through a core. They must give strands of these ``lengths`` in beats."""
    [(received, fault, *_)] = driver.run([Run(sent.reshape(-1, sent.shape[-1]), lengths.sum())])
    given = beats.strand_lengths(received)
    whole = len(given) == len(lengths) and given.sum() == len(received)
    if whole and or_fewer and fault is Fault.HANG:
        fault = None  # the driver waited for the most beats that could have come
    if fault or not whole or not (given <= lengths if or_fewer else given == lengths).all():
        raise ToolError(f"{driver.spec}: {fault or 'its strands have the wrong length'}")
    return received
