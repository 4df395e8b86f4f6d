"""The corrector's second pass: finding the edit's place, and undoing it.

Treat the symbols' high bits and low bits as two binary words, or *planes*. Putting a bit into a
plane raises its weighted sum by the ones to its left, and by its own weight if it is a 1. So as the
word passes, each plane takes the ones that have gone by from its syndrome. The edit fits where what
remains is 0 or the weight of the place, in both planes. Taking a bit out is the mirror of this, and
flipping one changes the sum by its weight alone.
"""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code

from ....parts.logic import named, select
from ..deframer import OUTCOME, OUTCOME_SYMBOLS, beat_layout
from .verdict import VERDICT


class SecondPass(wiring.Component):
    """Turns the m + 1 symbols kept of a frame into its codeword, followed by its ``OUTCOME``.

    The ``verdict`` is read with a frame's first symbol, and the rest must follow without a gap. A
    frame that proves not to be cut has ``spent`` it. Other schemes pass through unchanged.
    """

    latency = 3

    def __init__(self, codes: Sequence[Code]) -> None:
        self._codes = codes
        super().__init__(
            {
                "i": In(stream.Signature(beat_layout(codes))),
                "verdict": In(VERDICT),
                "spent": Out(1),
                "leaves": Out(1),
                "leaving": Out(beat_layout(codes)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        codes = self._codes
        verdict = Signal(VERDICT, reset_less=True)

        # First stage: count off the places. The weight runs from m down to 1 along the codeword,
        # and on through the outcome to one more clock, for any cut frame that follows.
        ahead = Signal.like(self.leaving, reset_less=True)
        ahead_valid, in_word, in_outcome = Signal(), Signal(), Signal()
        weight = Signal.like(verdict.syndrome.low, reset_less=True)
        overrun = weight[: OUTCOME_SYMBOLS.bit_length()]
        closing = in_outcome & (overrun == (1 - OUTCOME_SYMBOLS) % (1 << len(overrun)))
        final = Signal()
        opens = named(m, "opens", final | ~in_outcome & (~in_word | ahead.last))
        m.d.comb += self.i.ready.eq(final | ~in_outcome)
        m.d.sync += final.eq(closing)
        with m.If(self.i.ready):
            m.d.sync += [ahead.eq(self.i.payload), ahead_valid.eq(self.i.valid)]
        with m.If(opens):
            code = self.i.payload.code
            m.d.sync += [
                verdict.eq(self.verdict),
                weight.eq(select(code, [code.m if code.corrects else 0 for code in codes])),
                in_word.eq(self.i.valid & select(code, [code.corrects for code in codes])),
                in_outcome.eq(0),
            ]
        with m.Else():
            m.d.sync += weight.eq(weight - 1)
            with m.If(weight == 1):
                m.d.sync += [in_word.eq(0), in_outcome.eq(1)]
            for plane, remainder in enumerate([verdict.syndrome.low, verdict.syndrome.high]):
                with m.If(ahead.symbol[plane] & ~verdict.substitution):
                    step = Cat(1, verdict.deletion).as_signed()
                    m.d.sync += remainder.eq(remainder + step)

        # Second stage: mend the symbol that is here, with those on either side in view.
        here = Signal.like(ahead, reset_less=True)
        here_valid = Signal()
        behind = Signal.like(here.symbol, reset_less=True)
        mending, after_word, reporting = Signal(), Signal(), Signal()
        m.d.sync += [
            here.eq(ahead),
            here.last.eq(ahead.last | closing & verdict.last | final),
            here_valid.eq(ahead_valid & (~final | verdict.cut_follows)),
            behind.eq(here.symbol),
            mending.eq(in_word & ~ahead.last),
            after_word.eq(mending & in_outcome),
            reporting.eq(in_outcome),
        ]
        m.d.comb += self.spent.eq(after_word)

        fits, changed = self._try_place(m, verdict, weight, here.symbol)
        mended = Signal(reset_less=True)
        found = named(m, "found", fits & (mending | after_word & verdict.insertion))
        symbol = Signal.like(here.symbol)
        outcome = Signal(OUTCOME)
        m.d.comb += [
            outcome.mismatch.eq(~verdict.whole & ~mended),
            outcome.corrected.eq(~verdict.exact),
        ]
        with m.If(reporting):
            m.d.comb += symbol.eq(outcome)
        with m.Elif(mending & verdict.insertion & (mended | fits)):
            m.d.comb += symbol.eq(ahead.symbol)
        with m.Elif(mending & verdict.deletion & (mended | fits)):
            m.d.comb += symbol.eq(Mux(mended, behind, changed))
        with m.Else():
            m.d.comb += symbol.eq(here.symbol ^ Mux(mending & fits & ~mended, changed, 0))

        leaving = Signal.like(here, reset_less=True)
        m.d.sync += [leaving.eq(here), leaving.symbol.eq(symbol), self.leaves.eq(here_valid)]
        m.d.comb += self.leaving.eq(leaving)
        wrong_guard = after_word & ((leaving.symbol == 1) != verdict.ends_in_t)
        m.d.sync += mended.eq(~opens & ~wrong_guard & (mended | found))
        return m

    @staticmethod
    def _try_place(
        m: Module, verdict: data.View, weight: Value, symbol: Value
    ) -> tuple[Value, Value]:
        """Whether undoing the edit at ``symbol`` gives the bridge's sums, and the ones it moves."""
        fits, changed = [], []
        for bit, remainder in zip(
            symbol, [verdict.syndrome.low, verdict.syndrome.high], strict=True
        ):
            level, lacks_one = Signal(reset_less=True), Signal(reset_less=True)
            m.d.sync += [level.eq(remainder == 0), lacks_one.eq(remainder == weight)]
            # The weight is one less by now, so inverting it negates this place's.
            extra_one = named(m, "extra_one", remainder == ~weight)
            fits.append(
                verdict.deletion & (level | lacks_one)
                | verdict.insertion & Mux(bit, extra_one, level)
                | verdict.substitution & (level | Mux(bit, extra_one, lacks_one))
            )
            changed.append(~level)
        right_parity = Cat(changed).xor() == verdict.syndrome.parity
        return named(m, "fits", Cat(*fits, right_parity).all()), Cat(changed)
