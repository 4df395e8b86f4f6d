# amaranth: UnusedElaboratable=no
"""The serial encoder's first half: messages to codewords."""

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...parts.adder import add, chain_length
from ...parts.logic import named, select
from ...parts.rom import Rows
from ...parts.step import Guess, Outcomes, empty_run, folded, run_layout, unmirrored_symbol
from ...spec import CoreSpec, Rom
from ..cursor import Cursor
from .cuts import Cuts
from .input_register import InputRegister, frame_layout
from .scale import Scale
from .thresholds import CardinalityThresholds, ContributionThresholds


def symbol_layout(spec: CoreSpec) -> data.StructLayout:
    """A codeword symbol before balancing, marked as :class:`Cursor` marks it."""
    return data.StructLayout({"symbol": range(spec.codes[0].q), "final": 1, "opens_sum": 1})


class SerialCodewords(wiring.Component):
    """Finds one symbol of a codeword each clock, with no pause between codewords. Latency 3.

    Each symbol comes with its ``frame``, and ``first`` marks the first of a codeword.
    """

    latency = InputRegister.latency + 2

    def __init__(self, spec: CoreSpec) -> None:
        self._spec = spec
        self._scale = scale = Scale(Rows(spec.codes))
        source = ContributionThresholds if spec.rom is Rom.CONTRIBUTION else CardinalityThresholds
        self._thresholds = source(scale)
        self._cuts = Cuts(scale)
        self.adder_width = max(
            chain_length(scale.width), self._thresholds.adder_width, self._cuts.adder_width
        )
        self.rom_bits = self._thresholds.rom_bits + self._cuts.rom_bits
        beat = data.StructLayout(
            {"marked": symbol_layout(spec), "first": 1, "frame": frame_layout(spec)}
        )
        super().__init__(
            {"i": In(stream.Signature(spec.input_layout)), "o": Out(stream.Signature(beat))}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m, loop = Module(), Module()
        advance = ~self.o.valid | self.o.ready
        m.submodules.input_register = input_register = InputRegister(self._spec, self._scale)
        m.submodules.loop = EnableInserter(advance)(loop)
        loop.submodules.cursor = cursor = Cursor(self._scale.rows)
        wiring.connect(m, wiring.flipped(self.i), input_register.i)

        message = input_register.o.payload
        busy = Signal()
        frame = Signal.like(message.frame, reset_less=True)
        m.d.comb += [
            cursor.move.eq(1),
            cursor.start.eq(~busy | cursor.final),
            cursor.next_code.eq(message.frame.code),
            input_register.o.ready.eq(advance & cursor.start),
        ]
        with loop.If(cursor.start):
            loop.d.sync += [busy.eq(input_register.o.valid), frame.eq(message.frame)]

        symbol = self._step(loop, cursor, message)
        found = Signal.like(self.o.payload, reset_less=True)
        m.d.comb += self.o.payload.eq(found)
        loop.d.sync += [
            self.o.valid.eq(busy),
            found.marked.eq(Cat(symbol, cursor.final, cursor.opens_sum)),
            found.first.eq(cursor.first),
            found.frame.eq(frame),
        ]
        return m

    def _step(self, m: Module, cursor: Cursor, message: data.View) -> Value:
        """The compare/subtract loop. Returns the symbol at the cursor."""
        codes, scale = self._spec.codes, self._scale
        q, longest_run = codes[0].q, scale.rows.longest_run
        m.submodules.thresholds = thresholds = self._thresholds
        m.submodules.cuts = cuts = self._cuts
        m.submodules.outcomes = outcomes = Outcomes(q, longest_run)
        m.submodules.guess = guess = Guess(q, longest_run)
        inverted_residual = Signal(scale.width, reset_less=True)
        run = Signal(run_layout(q, longest_run), reset_less=True)
        threshold = Signal.like(guess.threshold, reset_less=True)

        # Subtract the threshold that was guessed, and let the sign settle the symbol.
        inverted_difference = add(m, [inverted_residual, *thresholds.terms], scale.width)
        residual = named(m, "residual", folded(inverted_difference).shift_left(scale.shift))
        settled = Signal.like(run)
        m.d.comb += [
            outcomes.run.eq(run),
            outcomes.fresh_room.eq(select(cursor.code, [code.ell - 1 for code in codes])),
            outcomes.threshold.eq(threshold),
            settled.eq(Mux(inverted_difference[-1], outcomes.above, outcomes.below)),
        ]

        # Guess the next threshold, in time for it to be a ROM address.
        start, ell = cursor.start, select(cursor.next_code, [code.ell for code in codes])
        m.d.comb += [
            cuts.row.eq(cursor.next_row),
            cuts.residual.eq(residual),
            guess.run.eq(Mux(start, empty_run(q, longest_run, ell), settled)),
            guess.passed.eq(Mux(start, message.passed, cuts.passed)),
            thresholds.start.eq(start),
            thresholds.code.eq(cursor.next_code),
            thresholds.row.eq(cursor.next_row),
            thresholds.repeats.eq(settled.room != outcomes.fresh_room),
            thresholds.threshold.eq(guess.threshold),
            thresholds.short_room.eq(guess.short_room),
        ]
        m.d.sync += [
            inverted_residual.eq(~Mux(start, message.index, residual)),
            run.eq(guess.run),
            threshold.eq(guess.threshold),
        ]
        return unmirrored_symbol(q, settled)
