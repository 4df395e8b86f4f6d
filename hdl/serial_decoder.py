# amaranth: UnusedElaboratable=no
"""The decoder that reads one symbol a clock."""

from typing import Any

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data

from dloco.model import Code, Scheme

from .accumulator import Accumulator
from .bridge import BridgeCheck, written_bits
from .checksum import Checksum
from .core import Core
from .cursor import CodeLatch, Cursor
from .fifo import SkidBuffer
from .logic import at_least, named, select
from .rom import Rows
from .spec import CoreSpec, Rom
from .terms import CardinalityTerms, ContributionTerms, RunTracker
from .verdict import flags


class SerialDecoder(Core):
    """Adds one term a clock. The accumulator is also the output register, so a stall stops it."""

    def __init__(self, spec: CoreSpec) -> None:
        super().__init__(spec)
        self._rows = rows = Rows(spec.codes)
        width = max(code.index_bits + 1 + rows.alignment(code) for code in spec.codes)
        terms = ContributionTerms if spec.rom is Rom.CONTRIBUTION else CardinalityTerms
        self._terms = terms(rows, width)
        spare_clocks = min(code.bridge_length for code in spec.codes)
        self._accumulator = Accumulator(width, spare_clocks, len(self._terms.times))

    @property
    def latency(self) -> int:
        return self.spec.codes[0].frame_length + 2

    @property
    def adder_width(self) -> int:
        return self._accumulator.adder_width

    @property
    def rom_bits(self) -> int:
        return self._terms.rom_bits

    def elaborate(self, platform: Any) -> Module:
        top, m = Module(), Module()
        codes = self.spec.codes
        beat = data.StructLayout(
            {"symbol": codes[0].symbol_bits, "last": 1, "code": range(len(codes))}
        )
        top.submodules.latch = latch = CodeLatch(len(codes))
        top.submodules.skid = skid = SkidBuffer(beat)
        top.submodules.datapath = EnableInserter(skid.o.ready)(m)
        top.d.comb += [
            latch.id.eq(self.i.payload.id),
            latch.last.eq(self.i.payload.last),
            latch.taken.eq(self.i.valid & self.i.ready),
            skid.i.payload.eq(Cat(self.i.payload.data, self.i.payload.last, latch.code)),
            skid.i.valid.eq(self.i.valid),
            self.i.ready.eq(skid.i.ready),
            skid.o.ready.eq(~self.o.valid | self.o.ready),
        ]

        # Place each symbol in its frame.
        m.submodules.cursor = cursor = Cursor(self._rows)
        arriving = skid.o.payload
        valid = Signal()
        symbol = Signal.like(arriving.symbol, reset_less=True)
        last = Signal(init=1)
        complemented = Signal(reset_less=True)
        in_codeword = Signal(reset_less=True)
        in_bridge = Signal(max(code.bridge_length for code in codes), reset_less=True)
        places = Cat(in_codeword & cursor.final, in_bridge)
        closing = named(m, "closing", select(cursor.code, [places[c.bridge_length] for c in codes]))
        ends_frame = named(m, "ends_frame", closing | last)
        next_in_codeword = named(m, "next_in_codeword", ends_frame | in_codeword & ~cursor.final)
        m.d.comb += [
            cursor.move.eq(skid.o.valid & next_in_codeword),
            cursor.start.eq(ends_frame),
            cursor.next_code.eq(arriving.code),
        ]
        m.d.sync += valid.eq(skid.o.valid)
        with m.If(skid.o.valid):
            m.d.sync += [
                symbol.eq(arriving.symbol),
                last.eq(arriving.last),
                in_codeword.eq(next_in_codeword),
                in_bridge.eq(Mux(ends_frame, 0, places)),
            ]
            with m.If(ends_frame):
                balanced = select(arriving.code, [code.balanced for code in codes])
                m.d.sync += complemented.eq(balanced & arriving.symbol[-1])

        # Add up the index.
        m.submodules.runs = runs = RunTracker(self._rows)
        m.submodules.terms = terms = self._terms
        m.submodules.accumulator = accumulator = self._accumulator
        m.submodules.checksum = checksum = Checksum()
        take = named(m, "take", valid & in_codeword)
        plain = named(m, "plain", symbol ^ complemented.replicate(len(symbol)))
        for unit in runs, terms:
            m.d.comb += [
                unit.take.eq(take),
                unit.first.eq(cursor.first),
                unit.code.eq(cursor.code),
                unit.symbol.eq(plain),
            ]
        m.d.comb += [
            terms.row.eq(cursor.row),
            terms.rise.eq(runs.rise),
            accumulator.word.eq(terms.word),
            accumulator.times.eq(terms.times),
            checksum.take.eq(take),
            checksum.symbol.eq(symbol),
            checksum.opens.eq(cursor.opens_sum),
        ]
        m.d.sync += accumulator.first.eq(take & cursor.first)

        # Remember the frame until the next symbol, or the strand's end, shows how its bridge ends.
        frame = Signal(
            data.StructLayout(
                {"too_long": 1, "foreign": 1, "complemented": 1, "cut": 1, "last": 1}
                | {"code": beat["code"].shape}
            ),
            reset_less=True,
        )
        latest = Signal(data.ArrayLayout(2, len(in_bridge) + 1), reset_less=True)
        waiting = Signal()
        release = named(m, "release", waiting & (frame.last | valid))
        m.d.sync += waiting.eq(Mux(valid, ends_frame, waiting & ~release))
        with m.If(valid):
            m.d.sync += [
                latest.eq(Cat(symbol, latest)),
                frame.complemented.eq(complemented),
                frame.cut.eq(~closing),
                frame.last.eq(last),
                frame.code.eq(cursor.code),
            ]
        with m.If(take):
            m.d.sync += [
                frame.too_long.eq(runs.too_long | frame.too_long & ~cursor.first),
                frame.foreign.eq(at_least(symbol, codes[0].q) | frame.foreign & ~cursor.first),
            ]

        def check_bridge(scheme: Scheme) -> Value:
            m.submodules[f"check_{scheme.name}"] = check = BridgeCheck(scheme)
            length = scheme.bridge_length
            m.d.comb += [
                check.received.eq(Cat(latest[n] for n in reversed(range(length)))),
                check.last.eq(latest[length]),
                check.sums.eq(checksum.sums),
                check.next.eq(symbol),
                check.has_next.eq(~frame.last),
            ]
            return Cat(check.mismatch, written_bits(scheme, check.bits, frame.complemented))

        checks = {scheme: check_bridge(scheme) for scheme in dict.fromkeys(c.scheme for c in codes)}
        done = Signal.like(frame, reset_less=True)
        mismatch, bits = Signal(reset_less=True), Signal(2, reset_less=True)
        m.d.sync += [
            self.o.valid.eq(release),
            done.eq(frame),
            Cat(mismatch, bits).eq(select(frame.code, [checks[code.scheme] for code in codes])),
        ]

        def index(code: Code) -> Value:
            return Value.cast(accumulator.total[self._rows.alignment(code) :])

        messages = [Cat(bits[: code.bridge_bits], index(code)) for code in codes]
        overflows = [index(code)[code.index_bits :].any() for code in codes]
        out_of_range = named(m, "out_of_range", done.foreign | select(done.code, overflows))
        m.d.comb += [
            self.o.payload.data.eq(select(done.code, messages)),
            self.o.payload.last.eq(done.last),
            self.o.payload.id.eq(done.code),
            self.o.payload.flags.eq(
                flags(run=done.too_long, out_of_range=out_of_range, bridge=mismatch, cut=done.cut)
            ),
        ]
        return top
