"""The exported Verilog as an engine."""

from functools import cached_property

import numpy as np

from dloco.hdl import Arch, CoreSpec, Role, Rom
from dloco.model import Code, Decoded, Flag, ToolError
from dloco.model.engine import Bits, Symbols, check_bits, check_symbols

from . import beats
from .beats import FLAGS, LAST, Beats
from .verilator.build import require_verilator
from .verilator.driver import Driver, Run


class RtlEngine:
    """An :class:`~dloco.model.Engine` that runs the exported cores in Verilator.

    Each core is compiled when it is first needed, and kept in the build folder.
    """

    def __init__(
        self, code: Code, arch: Arch | str = Arch.SERIAL, rom: Rom | str | None = None
    ) -> None:
        self.code = code
        self._specs = {role: CoreSpec(role, code, arch, rom) for role in Role}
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
        return beats.to_symbols(spec, _stream(self._encoder, beats.from_bits(spec, bits), length))

    def decode(self, symbols: Symbols) -> Decoded:
        frames, spec = check_symbols(self.code, symbols), self._specs[Role.DECODER]
        # A pipelined decoder takes whole frames only, so a cut one is filled up and flagged here.
        # Its first symbol must still go in: the bridge before it depends on that.
        missing = -symbols.shape[1] % spec.symbols_per_beat
        filled = np.pad(symbols, ((0, 0), (0, missing)))
        received = _stream(self._decoder, beats.from_symbols(spec, filled), frames)
        flags = received[..., FLAGS].copy()
        if missing:
            flags[:, -1] = Flag.ANY | Flag.CUT
        return Decoded(beats.to_bits(received, self.code.message_bits), flags)


def _stream(driver: Driver, strands: Beats, length: int) -> Beats:
    """Send strands through a core. Each must give ``length`` beats."""
    count = len(strands) * length
    [(received, fault, *_)] = driver.run([Run(strands.reshape(-1, strands.shape[2]), count)])
    ends = np.flatnonzero(received[:, LAST]) + 1
    if (
        fault
        or len(received) != count
        or not np.array_equal(ends, range(length, count + 1, length))
    ):
        raise ToolError(f"{driver.spec}: {fault or 'its strands have the wrong length'}")
    return received.reshape(len(strands), length, received.shape[1])
