"""Cutting a packet into beats of another size."""

from collections.abc import Callable, Sequence
from math import gcd

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...parts.logic import at_least, gated, named, resized, select
from .streams import fields, hand_on, registered


class Gearbox(wiring.Component):
    """Regroups packets of ``unit``-bit items from beats of ``in_sizes`` to beats of ``out_sizes``.

    Each has a size for every code, or one for all. A beat's ``data`` holds ``count`` items, the
    first lowest, and zeros above them. Only a packet's last beat may be short. Its ``id`` is that
    of the packet's first beat in, though where sizes differ every beat in must have it. Its
    ``flags`` gather those that have come in so far. ``empty`` says that no item has.

    A beat that is not the last waits until ``hold_back`` items are behind it, so that the last is
    never empty unless the packet is. Fewer than that, left over at the end, are dropped.

    A ``gapless`` gearbox moves its narrower side on every clock. The other kind is about half the
    size, and moves one side at a time. Both rest for a few clocks between packets.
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
        # A shifter that is wide as well as deep gets a clock to itself.
        self._aligns_ahead = gapless and min(self._in_size, self._out_size) > 2 * self._grain
        self._sideband = {"last": 1, "id": id_bits, "flags": flag_bits}
        super().__init__(
            {
                "i": In(self._beats(self._in_size)),
                "o": Out(self._beats(self._out_size)),
                "empty": Out(1, init=1),
            }
        )

    def _beats(self, size: int, room: int = 0) -> stream.Signature:
        items = {"data": (size + room) * self._unit, "count": range(size + 1)}
        return stream.Signature(data.StructLayout(items | self._sideband))

    def _left_over(self, out_size: int) -> int:
        """The greatest count at which no beat can go out."""
        count = out_size + self._hold_back - 1
        return count - count % self._grain

    def _fullest(self, out_size: int) -> int:
        """The greatest count at which a beat may come in."""
        return self._left_over(out_size) + self._gapless * min(self._in_size, out_size)

    def _grains(self, count: Value) -> Value:
        return count[self._grain.bit_length() - 1 :]

    def _per_code(self, code: Value, of_sizes: Callable[[int, int], Value | int]) -> Value:
        """What ``of_sizes`` makes of this code's size in and size out."""
        return select(code, [of_sizes(*sizes) for sizes in self._sizes])

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        source = self._aligned(m) if self._aligns_ahead else self.i
        incoming, outgoing = source.payload, self.o.payload
        count = Signal(range(self._fullest(self._out_size) + self._in_size + 1))
        push = named(m, "push", source.valid & source.ready)
        pop = named(m, "pop", self.o.valid & self.o.ready)
        closes = named(m, "closes", outgoing.last & self.o.ready)

        short = outgoing.last
        if self._hold_back > 1:
            short &= ~self._per_code(outgoing.id, lambda _, size: at_least(count, size))
        out_size = self._per_code(outgoing.id, lambda _, size: size)
        m.d.comb += outgoing.count.eq(Mux(short, count, out_size))
        with m.If(self.empty & source.ready):
            m.d.sync += outgoing.id.eq(incoming.id)
        m.d.sync += self.empty.eq(closes | self.empty & ~(push & incoming.count.any()))

        held = Signal((self._fullest(self._out_size) + self._in_size) * self._unit)
        first_beat = self._per_code(outgoing.id, lambda _, size: held[: size * self._unit])
        m.d.comb += outgoing.data.eq(first_beat)
        # An FPGA's flip-flops share their enable in groups of about eight.
        has_slots = set(self._sizes) == {(self._grain, self._out_size)} and len(incoming.data) >= 8
        (self._fill_slots if has_slots else self._merge)(m, held, incoming.data, count, push, pop)
        with m.If(push | pop):
            m.d.sync += count.eq(self._next_count(m, count, incoming.count, push, pop))
            with m.If(outgoing.last):
                m.d.sync += count.eq(0)
        with m.If(closes):
            m.d.sync += held[: max(self._hold_back - 1, 0) * self._unit].eq(0)

        m.d.comb += source.ready.eq(self._foresee(m, incoming, count, push, pop, closes))
        self._gather_flags(m, gated(push, incoming.flags), closes)
        return m

    def _aligned(self, m: Module) -> stream.Interface:
        """The beats of ``i`` a clock later, each moved up past what its forerunners leave over.

        That depends only on how many they were, and not on any stall.
        """
        farthest, grain = self._left_over(self._out_size), self._grain
        aligned = self._beats(self._in_size, room=farthest).create(path=("aligned",))
        early, incoming = registered(m, aligned), self.i.payload
        grains = Signal(range(farthest // grain + 1))
        hand_on(m, self.i, early)
        m.d.comb += [
            early.payload.data.eq(self._shifted(m, incoming.data, grains, farthest)),
            *(early.payload[field].eq(incoming[field]) for field in ("count", "id", "flags")),
        ]

        def after_beat(in_size: int, size: int) -> Value:
            totals = range(in_size, in_size + farthest + 1, grain)
            rests = [n - max(0, (n - self._hold_back) // size) * size for n in totals]
            return select(grains, [rest // grain for rest in rests])

        with m.If(self.i.valid & self.i.ready):
            m.d.sync += grains.eq(gated(~incoming.last, self._per_code(incoming.id, after_beat)))
        return aligned

    def _shifted(self, m: Module, items: Value, grains: Value, farthest: int) -> Value:
        for bit in range((farthest // self._grain).bit_length()):
            moved = Mux(grains[bit], items.shift_left(self._unit * self._grain << bit), items)
            items = named(m, "shifted", moved[: (farthest + self._in_size) * self._unit])
        return items

    def _fill_slots(
        self, m: Module, held: Value, arriving: Value, count: Value, push: Value, pop: Value
    ) -> None:
        """Where every beat in has a slot of its own, an enable puts it there."""
        slots, step = fields(held, len(arriving)), self._out_size // self._grain
        chosen = [push & (self._grains(count) == n) for n in range(len(slots))]
        for n, slot in enumerate(slots):
            with m.If(pop):
                follows = n + step < len(slots)
                m.d.sync += slot.eq(
                    Mux(chosen[n + step], arriving, slots[n + step]) if follows else 0
                )
            with m.Elif(chosen[n]):
                m.d.sync += slot.eq(arriving)

    def _merge(
        self, m: Module, held: Value, arriving: Value, count: Value, push: Value, pop: Value
    ) -> None:
        """What is held has zeros above its count, so that new items can be ORed in."""
        code, unit, fullest = self.o.payload.id, self._unit, self._fullest(self._out_size)
        if self._aligns_ahead:
            behind_beat = self._per_code(code, lambda _, size: arriving.shift_left(size * unit))
            placed = Mux(self.o.valid, behind_beat, arriving)
        else:
            placed = self._shifted(m, arriving, self._grains(count), fullest)
        joined = named(m, "joined", held[: fullest * unit] | placed)

        def past_first_beat(items: Value) -> Value:
            return self._per_code(
                code,
                lambda _, size: items[size * unit : (self._fullest(size) + self._in_size) * unit],
            )

        if self._aligns_ahead:
            merged = Mux(pop, past_first_beat(held) | gated(push, arriving), joined)
        elif self._gapless:
            merged = Mux(pop, past_first_beat(named(m, "items", Mux(push, joined, held))), joined)
        else:  # which side moves next is known before its handshake
            merged = Mux(self.o.valid, past_first_beat(held), joined)
        with m.If(push | pop):
            m.d.sync += held.eq(merged)

    def _next_count(self, m: Module, count: Value, added: Value, push: Value, pop: Value) -> Value:
        """The count after a clock in which either side moves."""
        minus_out = self._per_code(self.o.payload.id, lambda _, size: -size % (1 << len(count)))
        if not self._gapless:
            return _sum(m, count, Mux(self.o.valid, minus_out, added))
        # The handshakes come late, so they only choose among the sums.
        left = _sum(m, count, minus_out)
        both, more = (
            each + added if len(count) > 4 else _sum(m, each, added) for each in (left, count)
        )
        return Mux(push, Mux(pop, both, more), left)

    def _foresee(
        self, m: Module, incoming: data.View, count: Value, push: Value, pop: Value, closes: Value
    ) -> Value:
        """Drive ``valid`` and ``last``, and return ``ready``. All three are registers.

        They follow from comparing the count with constants. A packet's last beat in may have any
        size, so it tells on them only a clock later.
        """
        outgoing, ready, ended = self.o.payload, Signal(init=1), Signal()
        fills = named(m, "fills", push & ~incoming.last)

        def after_fill(bound: Callable[[int], int], pops: int) -> Value:
            def reaches(in_size: int, size: int) -> Value:
                needed = bound(size) + pops * size - in_size
                needed += -needed % self._grain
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
            """Whether the next clock's count is at least ``bound`` of the size of a beat out."""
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
        return ready

    def _gather_flags(self, m: Module, arriving: Value, closes: Value) -> None:
        gathered = Signal.like(self.i.payload.flags, name="gathered")
        so_far = gated(~closes, gathered | arriving)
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
