# amaranth: UnusedElaboratable=no
"""Where a codeword waits until its disparity is known."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...parts.fifo import Fifo, Slot
from ...parts.rom import Rows
from ...spec import CoreSpec
from ..cursor import Cursor
from .codewords import found_layout, header_layout, symbol_layout


class CodewordBuffer(wiring.Component):
    """Takes what was ``found`` when ``advance`` is high. Gives headers, and their symbols.

    A codeword is ``leaving`` from the clock after its header was taken until its symbols have been.
    ``latency`` is from its first symbol to its header. A buffer that ``stalls_at_bridges`` lets
    ``advance`` follow ``symbols.ready`` within a clock, and holds it low while a bridge is written.
    """

    latency: int
    stalls_at_bridges: bool

    def __init__(self, spec: CoreSpec) -> None:
        self._spec = spec
        super().__init__(
            {
                "found": In(found_layout(spec)),
                "advance": Out(1),
                "leaving": In(1),
                "headers": Out(stream.Signature(header_layout(spec))),
                "symbols": Out(stream.Signature(symbol_layout(spec))),
            }
        )


def buffer_for(spec: CoreSpec) -> CodewordBuffer:
    """The smallest buffer that never leaves the output waiting."""
    codes = spec.codes
    in_step = all(code.m == codes[0].m and code.bridge_length for code in codes)
    return (DelayLine if in_step and any(code.balanced for code in codes) else Queues)(spec)


class DelayLine(CodewordBuffer):
    """A shift register that one codeword leaves as the next comes in. It needs no pointers.

    A codeword's first symbol reaches the end just as its final one is on offer, with its header.
    """

    stalls_at_bridges = True

    def __init__(self, spec: CoreSpec) -> None:
        super().__init__(spec)
        self.latency = spec.codes[0].m - 1

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        found, leaving = self.found, self.leaving
        # Counting symbols out again takes fewer flip-flops than shifting their marks along.
        m.submodules.cursor = cursor = Cursor(Rows(self._spec.codes))
        earlier = Signal(data.ArrayLayout(2, self.latency), reset_less=True)
        line = Cat(found.marked.symbol, earlier)
        m.d.comb += [
            self.headers.valid.eq(found.marked.final),
            self.headers.payload.eq(found.header),
            self.symbols.valid.eq(1),
            self.symbols.payload.eq(Cat(line[-2:], cursor.final, cursor.opens_sum)),
            self.advance.eq(Mux(leaving, self.symbols.ready, ~self.headers.valid)),
            cursor.start.eq(~leaving),
            cursor.move.eq(~leaving | self.symbols.ready),
            cursor.next_code.eq(found.header.frame.code),
        ]
        with m.If(self.advance):
            m.d.sync += earlier.eq(line)
        return m


class Queues(CodewordBuffer):
    """A FIFO of symbols and one of headers, for any mix of lengths and bridges."""

    stalls_at_bridges = False

    def __init__(self, spec: CoreSpec) -> None:
        super().__init__(spec)
        codes = spec.codes
        self._balanced = any(code.balanced for code in codes)
        # Symbols that must be found before the first of them can be written.
        lead = max(code.m for code in codes) if self._balanced else 1
        self._symbols = Fifo(symbol_layout(spec), lead + 3)
        # One header is enough, unless short frames must queue up while a long codeword is found
        # behind them, or one-symbol codewords leave no time to refill it.
        shortest = min(code.frame_length for code in codes)
        self._headers = (
            Slot(header_layout(spec))
            if shortest >= lead and all(code.m > 1 for code in codes)
            else Fifo(header_layout(spec), lead // shortest + 3)
        )
        self.latency = (codes[0].m - 1) * self._balanced + self._headers.latency

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.symbols = symbols = self._symbols
        m.submodules.headers = headers = self._headers
        wiring.connect(m, symbols.o, wiring.flipped(self.symbols))
        wiring.connect(m, headers.o, wiring.flipped(self.headers))

        found = self.found
        sends_header = found.marked.final if self._balanced else found.first
        has_room = symbols.i.ready & (headers.i.ready | ~sends_header)
        taken = found.valid & has_room
        m.d.comb += [
            self.advance.eq(~found.valid | has_room),
            symbols.i.valid.eq(taken),
            symbols.i.payload.eq(found.marked),
            headers.i.valid.eq(taken & sends_header),
            headers.i.payload.eq(found.header),
        ]
        return m
