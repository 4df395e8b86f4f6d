# amaranth: UnusedElaboratable=no
"""The serial encoder's first half: messages to codewords."""

from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code, Scheme

from .adder import add
from .cursor import CodeLatch, Cursor
from .cuts import Cuts
from .logic import at_least, named, select
from .rom import Rows
from .scale import Scale
from .spec import CoreSpec, Rom
from .step import (
    Guess,
    Outcomes,
    cut_ranges,
    empty_run,
    folded,
    roundest,
    run_layout,
    unmirrored_symbol,
)
from .thresholds import CardinalityThresholds, ContributionThresholds


def symbol_layout(spec: CoreSpec) -> data.StructLayout:
    """A codeword symbol before balancing, marked as :class:`Cursor` marks it."""
    return data.StructLayout({"symbol": range(spec.codes[0].q), "final": 1, "opens_sum": 1})


def frame_layout(spec: CoreSpec) -> data.StructLayout:
    """What a message holds besides its index."""
    bits = max(code.bridge_bits for code in spec.codes)
    return data.StructLayout({"bits": bits, "last": 1, "code": range(len(spec.codes))})


class SerialCodewords(wiring.Component):
    """Finds one symbol of a codeword each clock, with no pause between codewords. Latency 2.

    Each symbol comes with its ``frame``, and ``first`` marks the first of a codeword.
    """

    latency = 2

    def __init__(self, spec: CoreSpec) -> None:
        self._codes = spec.codes
        self._scale = Scale(Rows(spec.codes))
        stored = spec.rom is Rom.CONTRIBUTION
        self._thresholds = (ContributionThresholds if stored else CardinalityThresholds)(
            self._scale
        )
        self._cuts = Cuts(self._scale)
        self.adder_width = self._scale.width
        self.rom_bits = self._thresholds.rom_bits + self._cuts.rom_bits
        beat = data.StructLayout(
            {"marked": symbol_layout(spec), "first": 1, "frame": frame_layout(spec)}
        )
        super().__init__(
            {"i": In(stream.Signature(spec.input_layout)), "o": Out(stream.Signature(beat))}
        )

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        codes, scale = self._codes, self._scale
        q, longest_run = codes[0].q, scale.rows.longest_run
        m.submodules.latch = latch = CodeLatch(len(codes))
        m.submodules.cursor = cursor = Cursor(scale.rows)
        m.submodules.thresholds = thresholds = self._thresholds
        m.submodules.cuts = cuts = self._cuts
        m.submodules.outcomes = outcomes = Outcomes(q, longest_run)
        m.submodules.guess = guess = Guess(q, longest_run)

        advance = ~self.o.valid | self.o.ready
        busy = Signal()
        start = named(m, "start", ~busy | cursor.final)
        message, out = self.i.payload, self.o.payload
        ends_strand = message.last | select(latch.code, [c.scheme is Scheme.NONE for c in codes])
        m.d.comb += [
            self.i.ready.eq(advance & start),
            latch.id.eq(message.id),
            latch.last.eq(ends_strand),
            latch.taken.eq(self.i.valid & start),
            cursor.move.eq(1),
            cursor.start.eq(start),
            cursor.next_code.eq(latch.code),
        ]
        m.d.sync += busy.eq(self.i.valid | ~start)
        bits, last = Signal.like(out.frame.bits, reset_less=True), Signal(reset_less=True)
        with m.If(start):
            m.d.sync += [bits.eq(message.data), last.eq(ends_strand)]

        # Settle this step's symbol.
        inverted_residual = Signal(scale.width, reset_less=True)
        run = Signal(run_layout(q, longest_run), reset_less=True)
        threshold = Signal.like(guess.threshold, reset_less=True)
        ell = named(m, "ell", select(cursor.code, [code.ell for code in codes]))
        inverted_difference = add(m, [inverted_residual, *thresholds.terms], scale.width)
        settled = Signal.like(run)
        m.d.comb += [
            outcomes.run.eq(run),
            outcomes.ell.eq(ell),
            outcomes.threshold.eq(threshold),
            settled.eq(Mux(inverted_difference[-1], outcomes.above, outcomes.below)),
        ]
        m.d.sync += [
            self.o.valid.eq(busy),
            out.marked.eq(Cat(unmirrored_symbol(q, settled), cursor.final, cursor.opens_sum)),
            out.first.eq(cursor.first),
            out.frame.eq(Cat(bits, last, cursor.code)),
        ]

        # Guess the next step's threshold, in time to be its ROM address.
        residual = named(m, "residual", folded(inverted_difference).shift_left(scale.shift))
        index = select(latch.code, [self._scaled_index(code) for code in codes])
        index_passed = select(latch.code, [self._cuts_passed_by_index(code) for code in codes])
        m.d.comb += [
            cuts.row.eq(cursor.next_row),
            cuts.residual.eq(residual),
            guess.run.eq(Mux(start, empty_run(q, longest_run), settled)),
            guess.ell.eq(ell),
            guess.passed.eq(Mux(start, index_passed, cuts.passed)),
            thresholds.start.eq(start),
            thresholds.code.eq(latch.code),
            thresholds.row.eq(cursor.next_row),
            thresholds.repeats.eq(settled.length != 1),
            thresholds.threshold.eq(guess.threshold),
            thresholds.short.eq(guess.short),
            thresholds.column.eq(guess.column),
        ]
        m.d.sync += [
            inverted_residual.eq(~(Mux(start, index, residual) | Const(0, scale.width))),
            run.eq(guess.run),
            threshold.eq(guess.threshold),
        ]
        return EnableInserter(advance)(m)

    def _index(self, code: Code) -> Value:
        return Value.cast(self.i.payload.data[code.bridge_bits : code.message_bits])

    def _scaled_index(self, code: Code) -> Value:
        return self._index(code).shift_left(self._scale.units(code, code.m - 1))

    def _cuts_passed_by_index(self, code: Code) -> Value:
        cuts = map(roundest, cut_ranges(code, code.m - 1))
        return Cat(at_least(self._index(code), cut) for cut in cuts)
