# amaranth: UnusedElaboratable=no
"""The encoder that writes one symbol per clock."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.build import Platform
from amaranth.hdl import ValueLike
from amaranth.lib import data, wiring

from dloco.model import Code

from ...core import Core
from ...parts.balancer import lean_of
from ...parts.bridge import steered_bits
from ...parts.fifo import Fifo, Slot
from ...parts.logic import named, select
from ...spec import CoreSpec
from .codewords import SerialCodewords, symbol_layout
from .framer import SerialFramer, header_layout


class SerialEncoder(Core):
    """Codewords wait in a FIFO until their disparity is known, and are then framed."""

    def __init__(self, spec: CoreSpec) -> None:
        super().__init__(spec)
        codes = spec.codes
        self._balanced = any(code.balanced for code in codes)
        # Symbols that must be found before the first of them can be written.
        lead = max(code.m for code in codes) if self._balanced else 1
        self._codewords = SerialCodewords(spec)
        self._symbols = Fifo(symbol_layout(spec), lead + 4)
        # One header is enough, unless short frames must queue up while a long codeword is found
        # behind them, or one-symbol codewords leave no time to refill it.
        shortest = min(code.frame_length for code in codes)
        self._headers = (
            Slot(header_layout(spec))
            if shortest >= lead and all(code.m > 1 for code in codes)
            else Fifo(header_layout(spec), lead // shortest + 3)
        )

    @property
    def latency(self) -> int:
        header = (self.spec.codes[0].m - 1) * self._balanced + self._headers.latency
        return SerialCodewords.latency + header + SerialFramer.latency

    @property
    def adder_width(self) -> int:
        return self._codewords.adder_width

    @property
    def rom_bits(self) -> int:
        return self._codewords.rom_bits

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.codewords = codewords = self._codewords
        m.submodules.symbols = symbols = self._symbols
        m.submodules.headers = headers = self._headers
        m.submodules.framer = framer = SerialFramer(self.spec)
        wiring.connect(m, wiring.flipped(self.i), codewords.i)
        wiring.connect(m, symbols.o, framer.symbols)
        wiring.connect(m, headers.o, framer.headers)
        wiring.connect(m, framer.o, wiring.flipped(self.o))

        found = codewords.o.payload
        sends_header = found.marked.final if self._balanced else found.first
        taken = codewords.o.valid & codewords.o.ready
        m.d.comb += [
            codewords.o.ready.eq(symbols.i.ready & (headers.i.ready | ~sends_header)),
            symbols.i.valid.eq(taken),
            symbols.i.payload.eq(found.marked),
            headers.i.valid.eq(taken & sends_header),
            headers.i.payload.frame.eq(found.frame),
        ]
        if self._balanced:
            m.d.comb += headers.i.payload.lean.eq(self._lean_so_far(m, found, taken))
        return m

    def _lean_so_far(self, m: Module, found: data.View, taken: Value) -> Value:
        """Count G and C up from where the count, at the final symbol, is half the disparity."""
        codes = self.spec.codes

        def opening_count(code: Code) -> Value:
            guards = steered_bits(code.scheme, found.frame.bits)
            zero = -(code.m + len(guards)) // 2
            return select(guards, [zero + gc.bit_count() for gc in range(1 << len(guards))])

        def per_code(values: list[ValueLike]) -> Value:
            return select(found.frame.code, values)

        count = Signal(signed((max(code.m for code in codes) // 2 + 2).bit_length() + 1))
        before = Mux(found.first, per_code([opening_count(code) for code in codes]), count)
        half_disparity = named(m, "half_disparity", (before + found.marked.symbol[1])[: len(count)])
        with m.If(taken):
            m.d.sync += count.eq(half_disparity)
        lean = lean_of(half_disparity, per_code([code.m % 2 for code in codes]))
        return Mux(per_code([code.balanced for code in codes]), lean, 0)
