# amaranth: UnusedElaboratable=no
"""The corrector's two passes, and the buffer between them."""

from collections.abc import Sequence

from amaranth import Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from dloco.model import Code
from dloco.model.correction import LENGTH

from ....parts.checksum import WEIGHTED_SUMS
from ....parts.fifo import NO_COLLISIONS, Fifo
from ..deframer import beat_layout
from .bridge_search import BridgeSearch
from .bridge_window import GAINS
from .edit_repair import EditRepair
from .edit_report import EDIT_REPORT

ADDER_WIDTH = WEIGHTED_SUMS["high"].width
# From a symbol's arrival to its release, from there to the buffer's output, and the second pass.
_CLOCKS = 2 + 2 + EditRepair.latency


def delay(code: Code) -> int:
    """Clocks that the first symbol of a strand of two frames or more spends in a corrector."""
    return _CLOCKS + (code.frame_length - 1 + GAINS[-1] if code.corrects else 0)


class Corrector(wiring.Component):
    """Takes a symbol on any clock, and gives frames of a fixed length.

    A frame of scheme V ``leaves`` as its mended codeword and then its ``OUTCOME``. Cut frames leave
    as cut frames, and other schemes as they came. The second pass is quicker than the shortest
    frame, so nothing here ever has to hold the input back.
    """

    def __init__(self, codes: Sequence[Code]) -> None:
        self._codes = codes
        beat = beat_layout(codes)
        super().__init__(
            {"arrives": In(1), "arriving": In(beat), "leaves": Out(1), "leaving": Out(beat)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.search = search = BridgeSearch(self._codes)
        m.submodules.repair = repair = EditRepair(self._codes)
        m.d.comb += [
            search.arrives.eq(self.arrives),
            search.arriving.eq(self.arriving),
            self.leaves.eq(repair.leaves),
            self.leaving.eq(repair.leaving),
        ]
        lengths = {code.m for code in self._codes if code.corrects}
        self._buffer_symbols(m, search, repair, max(lengths))
        if len(lengths) == 1:
            m.d.comb += repair.report.eq(search.report)
        else:
            # Short frames are judged while a long one is still being mended.
            waiting = (max(lengths) + LENGTH + len(GAINS)) // (min(lengths) + LENGTH + GAINS[0]) + 1
            m.submodules.reports = reports = Fifo(EDIT_REPORT, waiting)
            m.d.comb += [
                reports.i.valid.eq(search.judged),
                reports.i.payload.eq(search.report),
                reports.o.ready.eq(repair.spent),
                repair.report.eq(Mux(reports.o.valid, reports.o.payload, 0)),
            ]
        return m

    @staticmethod
    def _buffer_symbols(m: Module, search: BridgeSearch, repair: EditRepair, longest: int) -> None:
        """A ring that is read only as far as has been released. No symbol waits a frame's time."""
        address_bits = (longest + LENGTH).bit_length()
        m.submodules.ring = ring = Memory(
            shape=search.kept.shape(), depth=1 << address_bits, init=[], attrs=NO_COLLISIONS
        )
        write, read = ring.write_port(), ring.read_port()
        head, released, tail = Signal(address_bits), Signal(address_bits), Signal(address_bits)
        m.d.comb += [
            write.addr.eq(head),
            write.data.eq(search.kept),
            write.en.eq(search.keeps),
            read.addr.eq(tail),
            read.en.eq(repair.i.ready & (tail != released)),
            repair.i.payload.eq(read.data),
        ]
        with m.If(write.en):
            m.d.sync += head.eq(head + 1)
        with m.If(search.releases):
            m.d.sync += released.eq(head)
        with m.If(read.en):
            m.d.sync += tail.eq(tail + 1)
        with m.If(repair.i.ready):
            m.d.sync += repair.i.valid.eq(read.en)
