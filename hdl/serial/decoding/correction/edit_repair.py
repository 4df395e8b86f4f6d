"""The corrector's second pass: finding the edit's place, and undoing it.

Treat the symbols' high bits and low bits as two binary words, or *planes*. Putting a bit into a
plane raises its weighted sum by the ones to its left, and by its own weight if it is a 1. So as the
word passes, each plane takes the ones that have gone by from its syndrome. The edit fits where what
remains is 0 or the weight of the place, in both planes. Taking a bit out is the mirror of this, and
flipping one changes the sum by its weight alone.
"""

from collections.abc import Iterable, Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code
from dloco.model.alphabet import T
from dloco.model.bridge import MODULUS

from ....parts.logic import named, select
from ..deframer import OUTCOME, OUTCOME_SYMBOLS, beat_layout
from .edit_report import EDIT_REPORT


class EditRepair(wiring.Component):
    """Turns the m + 1 symbols kept of a frame into its codeword, followed by its ``OUTCOME``.

    The ``report`` is read with a frame's first symbol, and the rest must follow without a gap. A
    frame that proves not to be cut has ``spent`` it. Other schemes pass through unchanged.
    """

    latency = 3

    def __init__(self, codes: Sequence[Code]) -> None:
        self._codes = codes
        super().__init__(
            {
                "i": In(stream.Signature(beat_layout(codes))),
                "report": In(EDIT_REPORT),
                "spent": Out(1),
                "leaves": Out(1),
                "leaving": Out(beat_layout(codes)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        report = Signal(EDIT_REPORT, reset_less=True)
        # The weight runs from m down to 1 along the codeword, and on below 0 through the outcome.
        weight = Signal(range(MODULUS), reset_less=True)
        in_word, in_outcome = Signal(), Signal()
        spare = Signal()  # the clock after the outcome, for any cut frame that follows
        ahead, here, leaving = (
            Signal.like(self.leaving, reset_less=True, name=name)
            for name in ("ahead", "here", "leaving")
        )
        ahead_valid, here_valid = Signal(), Signal()

        # First stage: count off the places, and try the edit at each.
        low_bits = weight[: OUTCOME_SYMBOLS.bit_length()]
        closing = in_outcome & (low_bits == Const(1 - OUTCOME_SYMBOLS, len(low_bits)))
        opens = named(m, "opens", spare | ~in_outcome & (~in_word | ahead.last))
        m.d.comb += self.i.ready.eq(spare | ~in_outcome)
        m.d.sync += spare.eq(closing)
        with m.If(self.i.ready):
            m.d.sync += [ahead.eq(self.i.payload), ahead_valid.eq(self.i.valid)]
        with m.If(opens):
            codes, number = self._codes, self.i.payload.code
            m.d.sync += [
                report.eq(self.report),
                weight.eq(select(number, [code.m if code.corrects else 0 for code in codes])),
                in_word.eq(self.i.valid & select(number, [code.corrects for code in codes])),
                in_outcome.eq(0),
            ]
        with m.Else():
            m.d.sync += weight.eq(weight - 1)
            with m.If(weight == 1):
                m.d.sync += [in_word.eq(0), in_outcome.eq(1)]
            for bit, remainder in _planes(report, ahead.symbol):
                with m.If(bit & ~report.substitution):
                    m.d.sync += remainder.eq(remainder + Cat(1, report.deletion).as_signed())
        fits, moved = _try_place(m, report, weight, ahead.symbol)

        # Second stage: mend the symbol that is here, with those on either side in view.
        behind = Signal.like(here.symbol, reset_less=True)
        mending, after_word, was_outcome = Signal(), Signal(), Signal()
        m.d.sync += [
            here.eq(ahead),
            here.last.eq(ahead.last | closing & report.last | spare),
            here_valid.eq(ahead_valid & (~spare | report.cut_follows)),
            behind.eq(here.symbol),
            mending.eq(in_word & ~ahead.last),
            after_word.eq(mending & in_outcome),
            was_outcome.eq(in_outcome),
        ]
        mended = Signal(reset_less=True)
        found = named(m, "found", fits & (mending | after_word & report.insertion))
        wrong_guard = after_word & ((leaving.symbol == T) != report.ends_in_t)
        m.d.sync += mended.eq(~opens & ~wrong_guard & (mended | found))

        m.d.sync += [leaving.eq(here), self.leaves.eq(here_valid)]
        with m.If(was_outcome):
            outcome = OUTCOME(leaving.symbol)
            m.d.sync += [
                outcome.mismatch.eq(~report.whole & ~mended),
                outcome.corrected.eq(~report.exact),
            ]
        with m.Elif(mending & (mended | fits)):
            with m.If(report.insertion):
                m.d.sync += leaving.symbol.eq(ahead.symbol)
            with m.Elif(report.deletion):
                m.d.sync += leaving.symbol.eq(Mux(mended, behind, moved))
            with m.Elif(~mended):
                m.d.sync += leaving.symbol.eq(here.symbol ^ moved)
        m.d.comb += [self.leaving.eq(leaving), self.spent.eq(after_word)]
        return m


def _planes(report: data.View, symbol: Value) -> Iterable[tuple[Value, Value]]:
    """Each bit of a symbol, with what remains of its plane's syndrome."""
    return zip(symbol, [report.syndrome.low, report.syndrome.high], strict=True)


def _try_place(m: Module, report: data.View, weight: Value, symbol: Value) -> tuple[Value, Value]:
    """A clock later: whether undoing the edit at ``symbol`` gives the bridge's sums and parity,
    and the planes in which that puts in, takes out or flips a 1."""
    fits, moved = Signal(2, reset_less=True), Signal(2, reset_less=True)
    for plane, (bit, remainder) in enumerate(_planes(report, symbol)):
        level = named(m, "level", remainder == 0)
        lacks_one = named(m, "lacks_one", remainder == weight)
        # A word with an insertion is one longer, and so weighs one more at each place.
        extra_one = named(m, "extra_one", _adds_to_zero(remainder, weight, report.insertion))
        m.d.sync += [
            fits[plane].eq(
                report.deletion & (level | lacks_one)
                | report.insertion & Mux(bit, extra_one, level)
                | report.substitution & (level | Mux(bit, extra_one, lacks_one))
            ),
            moved[plane].eq(~level),
        ]
    return named(m, "place_fits", fits.all() & (moved.xor() == report.syndrome.parity)), moved


def _adds_to_zero(a: Value, b: Value, carry: Value) -> Value:
    """Whether ``a + b + carry`` wraps to 0. If so, each carry out is just ``a | b``."""
    return (a ^ b) == Cat(carry, a | b)[: len(a)]
