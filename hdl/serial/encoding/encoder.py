# amaranth: UnusedElaboratable=no
"""The encoder that writes one symbol per clock."""

from amaranth import Module
from amaranth.build import Platform
from amaranth.lib import wiring

from ...core import Core
from ...spec import CoreSpec
from .buffers import buffer_for
from .codewords import SerialCodewords
from .framer import SerialFramer


class SerialEncoder(Core):
    """Finds codewords, holds each until its disparity is known, and frames it."""

    def __init__(self, spec: CoreSpec) -> None:
        super().__init__(spec)
        self._buffer = buffer_for(spec)
        self._codewords = SerialCodewords(spec, rests=self._buffer.stalls_at_bridges)

    @property
    def latency(self) -> int:
        return SerialCodewords.latency + self._buffer.latency + SerialFramer.latency

    @property
    def adder_width(self) -> int:
        return self._codewords.adder_width

    @property
    def rom_bits(self) -> int:
        return self._codewords.rom_bits

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.codewords = codewords = self._codewords
        m.submodules.buffer = buffer = self._buffer
        m.submodules.framer = framer = SerialFramer(self.spec)
        wiring.connect(m, wiring.flipped(self.i), codewords.i)
        wiring.connect(m, buffer.headers, framer.headers)
        wiring.connect(m, buffer.symbols, framer.symbols)
        wiring.connect(m, framer.o, wiring.flipped(self.o))
        m.d.comb += [
            buffer.found.eq(codewords.found),
            buffer.leaving.eq(framer.in_codeword),
            codewords.advance.eq(buffer.advance),
        ]
        return m
