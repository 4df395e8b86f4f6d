"""The bridging unit: building a bridge, and checking one."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import TypeVar

from amaranth import Cat, Const, Module, Mux, Value, signed
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code, Scheme

from .balancer import complemented_if
from .checksum import plus, sums_layout
from .logic import named, select

Built = TypeVar("Built")


def is_gc(symbol: Value) -> Value:
    return symbol[1]


def _ports(scheme: Scheme) -> dict[str, wiring.Member]:
    return {"last": In(2), "sums": In(sums_layout(scheme)), "next": In(2), "has_next": In(1)}


class Bridge(wiring.Component):
    """The bridge after a codeword as it is written. Combinational.

    ``last`` is the codeword's last symbol and ``sums`` its check-sums, that of its end first.
    ``next`` starts the next codeword, if the strand ``has_next``. ``drift`` is the part of the
    bridge's disparity that balancing cannot steer: all of it, but for the guards of scheme IV.
    """

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        super().__init__(
            {
                **_ports(scheme),
                "bits": In(scheme.bridge_bits),
                "symbols": Out(data.ArrayLayout(2, scheme.bridge_length)),
                "drift": Out(signed(3)),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()

        # Sets of symbols are masks of four bits.
        def only(symbol: Value) -> Value:
            return Cat(symbol == value for value in range(4))

        def pick(bit: Value, excluded: Value) -> Value:
            excluded = named(m, "excluded", excluded)
            lowest = Mux(excluded[0], Mux(excluded[1], 2, 1), 0)
            highest = Mux(excluded[3], Mux(excluded[2], 1, 2), 3)
            return named(m, "pick", Mux(bit, highest, lowest))

        def guard(gc: Value, excluded: Value) -> Value:
            return named(m, "guard", Cat(~Mux(gc, excluded[3], excluded[1]), gc))

        last = named(m, "not_last", only(self.last))
        following = named(m, "not_next", Mux(self.has_next, only(self.next), 0))
        total, bits = self.sums.as_value()[:2], self.bits
        match self.scheme:
            case Scheme.I:
                symbols = drifting = [pick(bits, last | following)]
            case Scheme.II_A:
                check = named(m, "check", plus(total, bits))
                left = pick(bits[1], last | only(check))
                symbols = drifting = [left, check, pick(bits[0], following | only(check))]
            case Scheme.II_B:
                check = named(m, "check", plus(total, Cat(0, bits)))
                symbols = [pick(bits, last | only(check)), check, guard(~is_gc(check), following)]
                drifting = symbols[:1]
            case Scheme.III:
                k3, k2, k1 = self.sums
                symbols = [guard(~is_gc(k1), last), k1, k2, k3, guard(~is_gc(k3), following)]
                drifting = [k2]
            case Scheme.IV:
                left, right = guard(bits[1], last), guard(bits[0], following)
                check = named(m, "check", plus(plus(total, left), right))
                symbols, drifting = [left, check, right], [check]
            case Scheme.V:
                checks = weighted_sum_symbols(self.sums.as_value())
                symbols = [guard(Const(0), last), *checks, guard(Const(1), following)]
                drifting = symbols[-1:]  # the others are half of each class
            case Scheme.NONE:
                symbols = drifting = []

        m.d.comb += self.symbols.eq(Cat(symbols))
        m.d.comb += self.drift.eq(disparity_of(Cat(map(is_gc, drifting))))
        return m


def weighted_sum_symbols(sums: Value) -> list[Value]:
    """The 11 symbols between scheme V's guards, for these ``WEIGHTED_SUMS``."""
    b = sums[::-1]
    pairs = [(Cat(b[k + 1], b[k]), Cat(b[k + 2], ~b[k])) for k in (1, 4, 7, 10)]
    return [Cat(b[0], 1), *chain(*pairs), Cat(b[13], 0), Cat(b[14], 1)]


class BridgeCheck(wiring.Component):
    """Reads the ``bits`` of a ``received`` bridge, and builds it again to find a ``mismatch``.

    Combinational. The other inputs are those of :class:`Bridge`. Scheme V has a corrector instead.
    """

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        super().__init__(
            {
                **_ports(scheme),
                "received": In(data.ArrayLayout(2, scheme.bridge_length)),
                "bits": Out(scheme.bridge_bits),
                "mismatch": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.bridge = bridge = Bridge(self.scheme)
        m.d.comb += [
            self.bits.eq(self._only_possible_bits(m)),
            bridge.last.eq(self.last),
            bridge.sums.eq(self.sums),
            bridge.next.eq(self.next),
            bridge.has_next.eq(self.has_next),
            bridge.bits.eq(self.bits),
            self.mismatch.eq(bridge.symbols.as_value() != self.received.as_value()),
        ]
        return m

    def _only_possible_bits(self, m: Module) -> Value:
        received = self.received
        match self.scheme:
            case Scheme.I:
                # T is the highest pick only between G and C, and G the lowest only between A and T.
                gc = is_gc(received[0])
                hemmed_in = self.has_next & (self.last != self.next)
                hemmed_in &= (is_gc(self.last) != gc) & (is_gc(self.next) != gc)
                return Mux(hemmed_in, received[0][0], gc)
            case Scheme.II_A | Scheme.II_B:
                negated_sum = select(self.sums[0], [0, 3, 2, 1])
                added = named(m, "added", plus(received[1], negated_sum))
                return added if self.scheme is Scheme.II_A else added[1]
            case Scheme.IV:
                return Cat(is_gc(received[2]), is_gc(received[0]))
            case _:
                return Const(0, 0)


def per_scheme(codes: Sequence[Code], build: Callable[[Scheme], Built]) -> list[Built]:
    """``build(scheme)`` for each code, built once for all the codes with that scheme."""
    built = {scheme: build(scheme) for scheme in dict.fromkeys(code.scheme for code in codes)}
    return [built[code.scheme] for code in codes]


def disparity_of(gc: Value) -> Value:
    """The disparity of a few symbols, given which of them are G or C."""
    return select(gc, [2 * mask.bit_count() - len(gc) for mask in range(1 << len(gc))])


def written_bits(scheme: Scheme, bits: Value, complemented: Value) -> Value:
    """Bridge bits to or from their written form: scheme IV complements them with the codeword."""
    bits = bits[: scheme.bridge_bits]
    return complemented_if(complemented, bits) if scheme.traits.steers_bits else bits


def steered_bits(scheme: Scheme, bits: Value) -> Value:
    """The classes of the guards that balancing counts with the codeword."""
    return bits[: scheme.bridge_bits * scheme.traits.steers_bits]
