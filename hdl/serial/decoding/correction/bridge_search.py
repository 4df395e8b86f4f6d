# amaranth: UnusedElaboratable=no
"""The corrector's first pass: where a frame's bridge is, and what it says of the codeword."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code
from dloco.model.correction import LENGTH, MAX_GAIN, RULES

from ....parts.logic import gated, less, named, select
from ..deframer import beat_layout
from .bridge_window import GAINS, BridgeWindow, by_gain
from .edit_report import EDIT_REPORT

# A frame's symbols are summed and kept this much later than they arrive. By then the bridge before
# them has been judged, so it is known which is the first.
LAG = LENGTH - 2


def _shortest(code: Code) -> int:
    return code.frame_length - MAX_GAIN


class BridgeSearch(wiring.Component):
    """Follows the frames of a strand, and gives a ``report`` on each that is not cut.

    It ``keeps`` each frame's first m + 1 symbols for the second pass. Of a cut frame it keeps
    fewer, and marks the final one ``last``; of another scheme's, all. It ``releases`` them two
    clocks after the symbol that ``arrives`` to settle the frame, which is then ``judged``.
    """

    def __init__(self, codes: Sequence[Code]) -> None:
        self._codes = codes
        super().__init__(
            {
                "arrives": In(1),
                "arriving": In(beat_layout(codes)),
                "keeps": Out(1),
                "kept": Out(beat_layout(codes)),
                "releases": Out(1),
                "judged": Out(1),
                "report": Out(EDIT_REPORT),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        codes = self._codes
        m.submodules.window = window = BridgeWindow()

        # These describe the symbol that arrived most recently.
        arrived, last = Signal(), Signal(init=1)
        code = Signal.like(self.arriving.code, reset_less=True)
        places = max(_shortest(code) - 1 for code in codes if code.corrects)
        place = Signal(range(places), reset_less=True)  # in its frame, until `gain` takes over
        gain = Signal(len(GAINS), reset_less=True)
        keeping = Signal(reset_less=True)

        corrects = named(m, "corrects", select(code, [code.corrects for code in codes]))
        # The place before that at which the shortest frame ends.
        before_gains = select(code, [_shortest(code) - 2 if code.corrects else 0 for code in codes])
        at = by_gain(gain)
        moving_on = at[GAINS[-1]]
        m.d.comb += [
            window.take.eq(self.arrives),
            window.symbol.eq(self.arriving.symbol),
            window.clear.eq(place == LAG - 2),
            window.gain.eq(Mux(last, 0, Cat(corrects & (place == before_gains), gain))),
        ]
        single = select(code, [code.m == 1 for code in codes])
        chosen = self._choose_gain(m, window, arrived, gain, last, single)
        resumed = reduce(or_, (gated(bit, GAINS[-1] - n) for n, bit in chosen.items()))

        m.d.sync += arrived.eq(self.arrives)
        with m.If(self.arrives):
            m.d.sync += [
                last.eq(self.arriving.last),
                place.eq(Mux(last, 0, Mux(moving_on, resumed, place + 1))),
                gain.eq(window.gain),
                keeping.eq(~last & ((place == LAG - 1) | keeping & ~at[-1])),
            ]
            with m.If(last):
                m.d.sync += code.eq(self.arriving.code)

        uncut = named(m, "uncut", gain[GAINS.index(-1) :].any())
        closes = named(m, "closes", arrived & (last | moving_on | ~corrects))
        m.d.comb += [
            self.keeps.eq(arrived & (keeping | last & ~uncut | ~corrects)),
            self.kept.symbol.eq(Mux(corrects, window.latest[0], window.latest[-1])),
            self.kept.last.eq(last & ~uncut),
            self.kept.code.eq(code),
        ]
        m.d.sync += [self.releases.eq(closes), self.judged.eq(closes & uncut)]
        return m

    def _choose_gain(
        self,
        m: Module,
        window: BridgeWindow,
        arrived: Value,
        gain: Value,
        last: Value,
        single: Value,
    ) -> dict[int, Value]:
        """One-hot, the gain with the best bridge so far. The report follows from it."""
        best = Signal(GAINS.index(MAX_GAIN) + 1, reset_less=True)
        rules = Signal(len(window.rules))
        whole, exact = Signal(reset_less=True), Signal(reset_less=True)
        beyond = Signal(2, reset_less=True)  # a 1 for each symbol after that bridge
        ended = Signal(reset_less=True)

        # A whole codeword beats any count of rules. Ties go to 0, −1, +1, −2 and +2, in that order.
        at, chosen = by_gain(gain), by_gain(best)
        wins_tie = at[-1] | at[0] | at[1] & chosen[-2]
        more_rules = less(Cat(0, rules), Cat(wins_tie, window.rules))
        wins = Mux(whole, window.whole & at[0], window.whole | more_rules)
        better = named(m, "better", arrived & (at[-2] | wins & gain[: len(best)].any()))
        with m.If(better):
            m.d.sync += [
                best.eq(gain),
                # After a ``single`` symbol, a bridge at −2 would start before its frame.
                rules.eq(Mux(at[-2] & single, 0, window.rules)),
                whole.eq(window.whole),
                exact.eq(window.exact),
            ]
        with m.If(arrived & gain.any()):
            m.d.sync += [ended.eq(last), beyond.eq(gated(~better, Cat(1, beyond)))]

        to_mend = named(m, "to_mend", (rules == RULES) & ~whole)
        m.d.comb += [
            self.report.whole.eq(whole),
            self.report.exact.eq(exact),
            self.report.substitution.eq(to_mend & chosen[0]),
            self.report.deletion.eq(to_mend & chosen[-1]),
            self.report.insertion.eq(to_mend & chosen[1]),
            self.report.syndrome.eq(window.syndrome),
            self.report.ends_in_t.eq(window.ends_in_t),
            self.report.last.eq(ended & ~beyond[1]),
            self.report.cut_follows.eq(ended & beyond[1]),
        ]
        return chosen
