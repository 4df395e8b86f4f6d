"""Cutting a packet into beats of another size."""

from collections.abc import Callable, Sequence
from math import gcd

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...parts.logic import at_least, gated, named, resized, select


class Gearbox(wiring.Component):
    """Regroups packets of ``unit``-bit items from beats of ``in_sizes`` to beats of ``out_sizes``.

    Each has a size for every code, or one for all. A beat's ``data`` holds ``count`` items, the
    first lowest, and zeros above them. Only a packet's last beat may be short. Its ``id`` is that
    of the packet's first beat in, though where sizes differ every beat in must have it. Its
    ``flags`` gather those that have come in so far. ``empty`` says that no item has.

    A beat that is not the last waits until ``hold_back`` items are behind it, so that the last is
    never empty unless the packet is. Fewer than that, left over at the end, are dropped.

    A ``gapless`` gearbox moves its narrower side on every clock. The other kind is about half the
    size, and moves one side at a time. Both rest for up to two clocks between packets.
    """

    def __init__(
        self,
        in_sizes: Sequence[int],
        out_sizes: Sequence[int],
        *,
        unit: int = 1,
        id_bits: int = 0,
        flag_bits: int = 0,
        hold_back: int = 0,
        gapless: bool = True,
    ) -> None:
        self._sizes = [(each_in, each_out) for each_in in in_sizes for each_out in out_sizes]
        self._in_size, self._out_size = max(in_sizes), max(out_sizes)
        self._unit, self._hold_back, self._gapless = unit, hold_back, gapless
        # Inside a packet, the count is a multiple of this power of two.
        self._grain = gcd(*in_sizes, *out_sizes, 1 << 32)

        def beats(size: int) -> stream.Signature:
            fields = {"data": size * unit, "count": range(size + 1), "last": 1, "id": id_bits}
            return stream.Signature(data.StructLayout({**fields, "flags": flag_bits}))

        super().__init__(
            {
                "i": In(beats(self._in_size)),
                "o": Out(beats(self._out_size)),
                "empty": Out(1, init=1),
            }
        )

    def _fullest(self, out_size: int) -> int:
        """The greatest count at which a beat may come in."""
        count = out_size + self._hold_back - 1 + self._gapless * min(self._in_size, out_size)
        return count - count % self._grain

    def _per_code(self, code: Value, of_sizes: Callable[[int, int], Value | int]) -> Value:
        return select(code, [of_sizes(*sizes) for sizes in self._sizes])

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        incoming, outgoing = self.i.payload, self.o.payload
        count = Signal(range(self._fullest(self._out_size) + self._in_size + 1))
        push = named(m, "push", self.i.valid & self.i.ready)
        pop = named(m, "pop", self.o.valid & self.o.ready)
        closes = named(m, "closes", outgoing.last & self.o.ready)

        short = outgoing.last
        if self._hold_back > 1:
            short &= ~self._per_code(outgoing.id, lambda _, size: at_least(count, size))
        out_size = self._per_code(outgoing.id, lambda _, size: size)
        m.d.comb += outgoing.count.eq(Mux(short, count, out_size))
        with m.If(self.empty & self.i.ready):
            m.d.sync += outgoing.id.eq(incoming.id)
        m.d.sync += self.empty.eq(closes | self.empty & ~(push & incoming.count.any()))

        self._move_items(m, count, push, pop)
        self._foresee_handshakes(m, count, push, pop, closes)
        self._gather_flags(m, push, closes)
        return m

    def _move_items(self, m: Module, count: Value, push: Value, pop: Value) -> None:
        """What is held has zeros above its count, so that new items can be ORed in."""
        incoming, outgoing, unit = self.i.payload, self.o.payload, self._unit
        fullest = self._fullest(self._out_size)
        held = Signal((fullest + self._in_size) * unit)
        m.d.comb += outgoing.data.eq(self._per_code(outgoing.id, lambda _, n: held[: n * unit]))

        placed = incoming.data
        for bit in range(self._grain.bit_length() - 1, fullest.bit_length()):
            moved = Mux(count[bit], Cat(Const(0, unit << bit), placed), placed)
            placed = named(m, "placed", moved[: len(held)])
        joined = named(m, "joined", held[: fullest * unit] | placed)

        minus_out = self._per_code(outgoing.id, lambda _, size: -size % (1 << len(count)))
        if self._gapless:
            takes, items = pop, named(m, "items", Mux(push, joined, held))
            left = named(m, "left", Mux(pop, _sum(m, count, minus_out), count))
            next_count = _sum(m, left, gated(push, incoming.count))
        else:
            # Which side moves next is known before its handshake.
            takes, items = self.o.valid, held
            next_count = _sum(m, count, Mux(takes, minus_out, incoming.count))
        rest = self._per_code(
            outgoing.id, lambda _, n: items[: (self._fullest(n) + self._in_size) * unit][n * unit :]
        )
        with m.If(push | pop):
            m.d.sync += [held.eq(Mux(takes, rest, joined)), count.eq(next_count)]
            with m.If(outgoing.last):
                m.d.sync += [held[: max(self._hold_back - 1, 0) * unit].eq(0), count.eq(0)]

    def _foresee_handshakes(
        self, m: Module, count: Value, push: Value, pop: Value, closes: Value
    ) -> None:
        """``ready``, ``valid`` and ``last`` are registers, set by comparisons with constants.

        A packet's last beat in may have any size, so it tells on them only a clock later.
        """
        incoming, outgoing = self.i.payload, self.o.payload
        ready, ended = Signal(init=1), Signal()
        m.d.comb += self.i.ready.eq(ready)
        fills = named(m, "fills", push & ~incoming.last)

        def after_fill(bound: Callable[[int], int], pops: int) -> Value:
            def reaches(in_size: int, size: int) -> Value:
                needed = -((in_size - pops * size - bound(size)) // self._grain) * self._grain
                fullest = self._fullest(size)
                if needed > fullest:
                    return Const(0)
                return at_least(count[: fullest.bit_length()], max(needed, 0))

            return self._per_code(incoming.id, reaches)

        def after_pop(bound: Callable[[int], int], pops: int = 1) -> Value:
            def reaches(_: int, size: int) -> Value:
                needed = bound(size) + pops * size
                possible = needed <= self._fullest(size) + self._in_size
                return at_least(count, needed) if possible else Const(0)

            return self._per_code(outgoing.id, reaches)

        def will_reach(bound: Callable[[int], int], has_reached: Value) -> Value:
            filled = after_fill(bound, pops=0)
            if self._gapless:
                filled = Mux(pop, after_fill(bound, pops=1), filled)
            return Mux(fills, filled, Mux(pop, after_pop(bound), has_reached))

        def beat_and_more(size: int) -> int:
            return size + max(self._hold_back, 1)

        has_beat = will_reach(lambda size: size + self._hold_back, self.o.valid)
        crowded = will_reach(lambda size: self._fullest(size) + self._grain, ~ready)
        goes_on = Mux(pop, after_pop(beat_and_more), after_pop(beat_and_more, pops=0))
        ends = named(m, "ends", ended | push & incoming.last)
        m.d.sync += [
            ended.eq(~closes & ends),
            ready.eq(closes | ~ends & ~crowded),
            self.o.valid.eq(~closes & (ended | has_beat)),
            outgoing.last.eq(~closes & ended & ~goes_on),
        ]

    def _gather_flags(self, m: Module, push: Value, closes: Value) -> None:
        gathered = Signal.like(self.i.payload.flags, name="gathered")
        so_far = gated(~closes, gathered | gated(push, self.i.payload.flags))
        m.d.sync += gathered.eq(so_far)
        if self._gapless:
            # More may come in behind a stalled beat, which must not change.
            with m.If(self.o.ready | ~self.o.valid):
                m.d.sync += self.o.payload.flags.eq(so_far)
        else:
            m.d.comb += self.o.payload.flags.eq(gathered)


def _sum(m: Module, a: Value, b: Value) -> Value:
    """``a + b`` in the width of ``a``. As gates it shrinks where ``b`` has few values."""
    carry: Value = Const(0)
    bits = []
    for a_bit, b_bit in zip(a, named(m, "addend", resized(b, len(a))), strict=True):
        bits.append(a_bit ^ b_bit ^ carry)
        carry = named(m, "carry", a_bit & b_bit | (a_bit | b_bit) & carry)
    return named(m, "sum", Cat(bits))
