# amaranth: UnusedElaboratable=no
"""Thirteen symbols of a strand, tried as a bridge."""

from collections.abc import Mapping, Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Scheme
from dloco.model.correction import FIXED_CLASSES, LENGTH, MAX_GAIN, PAIRS, RULES, SUM_BITS

from ....parts.bridge import Bridge, is_gc
from ....parts.checksum import WEIGHTED_SUMS, WeightedChecksum
from ....parts.logic import named, select

# The symbols that a frame may have gained are −2 to +2. Two more show whether another follows it.
GAINS = range(-MAX_GAIN, MAX_GAIN + 3)


def by_gain(one_hot: Value) -> dict[int, Value]:
    return dict(zip(GAINS, one_hot, strict=False))


def count_rules(m: Module, symbols: Sequence[Value]) -> Value:
    """How many of the nine class rules thirteen symbols keep."""
    gc = [is_gc(symbol) for symbol in symbols]
    pairs = (gc[left] ^ gc[right] for left, right in PAIRS)
    rules = named(m, "rules", Cat(*pairs, (gc[n] == wanted for n, wanted in FIXED_CLASSES.items())))

    def add(bits: Value) -> Value:
        return named(m, "count", select(bits, [n.bit_count() for n in range(1 << len(bits))]))

    ones, twos = zip(*(add(rules[n : n + 3]) for n in range(0, RULES, 3)), strict=True)
    units, carry = add(Cat(ones))
    return Cat(units, add(Cat(*twos, carry)))


def stated_sums(symbols: Sequence[Value]) -> data.View:
    """The ``WEIGHTED_SUMS`` that the first 12 symbols of a well-formed bridge hold."""
    high, low = (Cat(symbols[place][bit] for place, bit in reversed(bits)) for bits in SUM_BITS)
    return WEIGHTED_SUMS(Cat(symbols[-1][0], low, high))


class BridgeWindow(wiring.Component):
    """Slides along the symbols for which ``take`` is high, and sums those that it leaves behind.

    ``gain`` is one-hot over ``GAINS``: the frame has gained so many if it ends with the ``symbol``
    on offer. A clock later, the bridge that this would give it keeps so many ``rules``, shows the
    codeword to be ``whole``, and is ``exact`` itself.

    The ``syndrome`` and ``ends_in_t`` are those of the well-formed bridge, if one has a gain of −1
    to +1. After ``clear``, the next symbol that is left behind is the frame's first.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "take": In(1),
                "symbol": In(2),
                "clear": In(1),
                "gain": In(len(GAINS)),
                "latest": Out(data.ArrayLayout(2, LENGTH - 1)),  # oldest first
                "rules": Out(range(RULES + 1)),
                "whole": Out(1),
                "exact": Out(1),
                "syndrome": Out(WEIGHTED_SUMS),
                "ends_in_t": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        # Kept inverted, so that the syndrome's subtractions take no inverters.
        not_latest = Signal(len(self.latest.as_value()), reset_less=True)
        rules = Signal.like(self.rules, reset_less=True)
        symbols = [*self.latest, self.symbol]
        m.d.comb += [self.latest.eq(~not_latest), self.rules.eq(rules)]
        count = count_rules(m, symbols)
        with m.If(self.take):
            m.d.sync += [not_latest.eq(Cat(not_latest[2:], ~self.symbol)), rules.eq(count)]

        # The sums run up to the window's first symbol. So they belong to the next gain, whose
        # bridge is all there but for its last guard.
        m.submodules.checksum = checksum = WeightedChecksum()
        m.d.comb += [
            checksum.take.eq(self.take),
            checksum.opens.eq(self.clear),
            checksum.symbol.eq(Mux(self.clear, 0, symbols[1])),
        ]
        gain = by_gain(self.gain)
        self._keep_syndrome(m, gain, checksum.sums, symbols[1:])
        self._compare(m, gain, checksum.sums, symbols)
        return m

    def _keep_syndrome(
        self, m: Module, gain: Mapping[int, Value], sums: data.View, bridge: Sequence[Value]
    ) -> None:
        syndrome = Signal(WEIGHTED_SUMS, reset_less=True)
        ends_in_t = Signal(reset_less=True)
        stated = stated_sums(bridge)
        # One symbol after a well-formed bridge place 0 is G or C, and two after it place 10 is.
        candidate = (gain[-2] | gain[-1] | gain[0]) & ~is_gc(bridge[0]) & ~is_gc(bridge[10])
        with m.If(self.take & candidate):
            m.d.sync += [
                syndrome.high.eq(~(sums.high + ~stated.high)),
                syndrome.low.eq(~(sums.low + ~stated.low)),
                syndrome.parity.eq(sums.parity ^ stated.parity),
                ends_in_t.eq(~bridge[0][0]),
            ]
        m.d.comb += [self.syndrome.eq(syndrome), self.ends_in_t.eq(ends_in_t)]

    def _compare(
        self, m: Module, gain: Mapping[int, Value], sums: data.View, symbols: Sequence[Value]
    ) -> None:
        """Holds what follows the frame's first m symbols against their bridge.

        Twelve symbols are compared at once, at a gain of −1, and the next two as they come.
        """
        last, *received = symbols
        m.submodules.bridge = bridge = Bridge(Scheme.V)
        m.d.comb += [bridge.last.eq(last), bridge.sums.eq(sums)]
        expected = list(bridge.symbols)[:-1]

        def differences(name: str, ours: Sequence[Value], theirs: Sequence[Value]) -> Value:
            return named(m, name, Cat(a != b for a, b in zip(ours, theirs, strict=False)))

        in_place = differences("in_place", expected, received)
        early = Cat(differences("early", expected[1:], received), ~is_gc(received[-1]))
        late = differences("late", expected, received[1:])
        # Take the edit to be at the first difference. All the rest must match, moved as it says.
        edited = named(m, "edited", Cat(in_place[: n + 1].any() for n in range(len(in_place))))

        matched, substituted = Signal(reset_less=True), Signal(reset_less=True)
        deleted, inserted = Signal(reset_less=True), Signal(reset_less=True)
        parity = Signal(reset_less=True)
        whole, exact = Signal(reset_less=True), Signal(reset_less=True)
        guarded, still_late = is_gc(self.symbol), inserted & (self.symbol == Cat(parity, 1))
        with m.If(self.take):
            m.d.sync += [
                matched.eq(~edited[-1]),
                substituted.eq(~(edited & in_place[1:]).any()),
                deleted.eq(gain[-1] & ~(edited & early).any()),
                inserted.eq(Mux(gain[-1], ~(edited & late).any(), still_late)),
                parity.eq(sums.parity),
                whole.eq(
                    gain[0] & (matched | substituted & guarded) | gain[1] & inserted & guarded
                ),
                exact.eq(gain[0] & matched & guarded),
            ]
        m.d.comb += [self.whole.eq(whole | deleted), self.exact.eq(exact)]
