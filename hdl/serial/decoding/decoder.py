# amaranth: UnusedElaboratable=no
"""The decoder that reads one symbol per clock."""

from amaranth import Cat, EnableInserter, Module, Signal, Value
from amaranth.build import Platform

from ...core import Core
from ...parts.accumulator import Accumulator
from ...parts.balancer import complemented_if
from ...parts.fifo import SkidBuffer
from ...parts.flags import flags
from ...parts.logic import named, select
from ...parts.rom import Rows
from ...spec import CoreSpec, Rom
from ..cursor import code_number
from .deframer import Deframer
from .frame_check import FrameCheck
from .terms import CardinalityTerms, ContributionTerms, RunTracker


class SerialDecoder(Core):
    """Adds one term per clock to the index, while the frame is checked alongside."""

    def __init__(self, spec: CoreSpec) -> None:
        super().__init__(spec)
        self._rows = Rows(spec.codes)
        # One bit more than the index, to see it go out of range.
        width = max(code.index_bits for code in spec.codes) + 1
        source = ContributionTerms if spec.rom is Rom.CONTRIBUTION else CardinalityTerms
        self._terms = source(self._rows, width)
        spare_clocks = min(code.bridge_length for code in spec.codes)
        self._accumulator = Accumulator(width, spare_clocks, len(self._terms.times))

    @property
    def latency(self) -> int:
        return self.spec.codes[0].frame_length + 3

    @property
    def adder_width(self) -> int:
        return self._accumulator.adder_width

    @property
    def rom_bits(self) -> int:
        return self._terms.rom_bits

    def elaborate(self, platform: Platform | None) -> Module:
        m, datapath = Module(), Module()
        codes, beat = self.spec.codes, self.i.payload
        datapath.submodules.deframer = deframer = Deframer(self._rows)
        datapath.submodules.check = check = FrameCheck(codes)
        m.submodules.skid = skid = SkidBuffer(deframer.arriving.shape())
        m.submodules.datapath = EnableInserter(skid.o.ready)(datapath)
        has_room = ~self.o.valid | self.o.ready
        m.d.comb += [
            skid.i.payload.eq(Cat(beat.data, beat.last, code_number(beat.id, len(codes)))),
            skid.i.valid.eq(self.i.valid),
            self.i.ready.eq(skid.i.ready),
            skid.o.ready.eq(has_room | ~check.finished),
            deframer.arrives.eq(skid.o.valid),
            deframer.arriving.eq(skid.o.payload),
            check.placed.eq(deframer.placed),
        ]
        index = self._sum_terms(datapath, deframer, check)

        report = check.report
        overflows = [index[code.index_bits :].any() for code in codes]
        out_of_range = named(m, "out_of_range", report.foreign | select(report.code, overflows))
        messages = [Cat(report.bits[: code.bridge_bits], index) for code in codes]
        result = Signal(self.spec.output_layout, reset_less=True)
        m.d.comb += self.o.payload.eq(result)
        with m.If(has_room):
            m.d.sync += [
                self.o.valid.eq(check.finished),
                result.data.eq(select(report.code, messages)),
                result.last.eq(report.last),
                result.id.eq(report.code),
                result.flags.eq(flags(report.too_long, out_of_range, report.mismatch, report.cut)),
            ]
        return m

    def _sum_terms(self, m: Module, deframer: Deframer, check: FrameCheck) -> Value:
        """The index, which is whole when the frame's check finishes."""
        m.submodules.runs = runs = RunTracker(self._rows)
        m.submodules.terms = terms = self._terms
        m.submodules.accumulator = accumulator = self._accumulator
        placed = deframer.placed
        take = named(m, "take", placed.valid & placed.in_codeword)
        plain = named(m, "plain", complemented_if(placed.complemented, placed.symbol))
        for unit in runs, terms:
            m.d.comb += [
                unit.take.eq(take),
                unit.first.eq(placed.first),
                unit.code.eq(placed.code),
                unit.symbol.eq(plain),
            ]
        m.d.comb += [
            terms.row.eq(deframer.row),
            terms.rise.eq(runs.rise),
            check.too_long.eq(runs.too_long),
            accumulator.word.eq(terms.word),
            accumulator.times.eq(terms.times),
        ]
        m.d.sync += accumulator.first.eq(take & placed.first)
        return accumulator.total
