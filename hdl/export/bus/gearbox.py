"""Cutting a packet into beats of another size."""

from collections.abc import Callable, Sequence
from math import gcd

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...parts.logic import at_least, gated, named, select


class Gearbox(wiring.Component):
    """Regroups packets of ``unit``-bit items from beats of ``in_sizes`` to beats of ``out_sizes``.

    Each has a size for every code, or one for all. A beat's ``data`` holds ``count`` items, the
    first lowest, and zeros above them. Only a packet's last beat may be short. Its ``id`` is that
    of the packet's first beat in, and its ``flags`` gather those that have come in so far.

    A beat that is not the last waits until ``hold_back`` items are behind it, so that the last is
    never empty unless the packet is. Fewer than that, left over at the end, are dropped.

    A ``gapless`` gearbox moves its narrower side on every clock. The other kind is about half the
    size, and moves one side at a time. Both rest for a clock between packets.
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
        self._in_size, self._out_sizes = max(in_sizes), out_sizes
        self._unit, self._hold_back, self._gapless = unit, hold_back, gapless
        # Inside a packet, the count is a multiple of this power of two.
        self._grain = gcd(*in_sizes, *out_sizes, 1 << 32)

        def beats(size: int) -> stream.Signature:
            fields = {"data": size * unit, "count": range(size + 1), "last": 1, "id": id_bits}
            return stream.Signature(data.StructLayout({**fields, "flags": flag_bits}))

        super().__init__({"i": In(beats(max(in_sizes))), "o": Out(beats(max(out_sizes)))})

    def _fullest(self, out_size: int) -> int:
        """The greatest count at which a beat may come in."""
        count = out_size + self._hold_back - 1 + self._gapless * min(self._in_size, out_size)
        return count - count % self._grain

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        incoming, outgoing, unit = self.i.payload, self.o.payload, self._unit
        fullest = self._fullest(max(self._out_sizes))
        held = Signal((fullest + self._in_size) * unit)
        count = Signal(range(fullest + self._in_size + 1))
        begun, ended = Signal(), Signal()

        def per_code(of_size: Callable[[int], Value | int]) -> Value:
            return select(outgoing.id, [of_size(size) for size in self._out_sizes])

        def has_beat_and(more: int) -> Value:
            return per_code(lambda size: at_least(count, size + more))

        out_size = per_code(lambda size: size)
        crowded = per_code(lambda size: at_least(count, self._fullest(size) + self._grain))
        m.d.comb += [
            self.i.ready.eq(~ended & ~crowded),
            self.o.valid.eq(ended | has_beat_and(self._hold_back)),
            outgoing.data.eq(per_code(lambda size: held[: size * unit])),
            outgoing.count.eq(Mux(has_beat_and(0), out_size, count)),
            outgoing.last.eq(ended & ~has_beat_and(max(self._hold_back, 1))),
        ]
        push = named(m, "push", self.i.valid & self.i.ready)
        pop = named(m, "pop", self.o.valid & self.o.ready)
        closes = named(m, "closes", pop & outgoing.last)

        joined = named(m, "joined", held[: fullest * unit] | self._placed(m, count, fullest))
        total = named(m, "total", (count + incoming.count)[: len(count)])
        with m.If(push):
            m.d.sync += [held.eq(joined), count.eq(total), begun.eq(1), ended.eq(incoming.last)]
            with m.If(~begun):
                m.d.sync += outgoing.id.eq(incoming.id)
        with m.If(pop):
            items = named(m, "items", Mux(push, joined, held)) if self._gapless else held
            rest = per_code(
                lambda size: items[: (self._fullest(size) + self._in_size) * unit][size * unit :]
            )
            m.d.sync += held.eq(rest)
            m.d.sync += count.eq((Mux(push, total, count) if self._gapless else count) - out_size)
        with m.If(closes):
            m.d.sync += [held.eq(0), count.eq(0), begun.eq(0), ended.eq(0)]
        self._gather_flags(m, push, closes)
        return m

    def _placed(self, m: Module, count: Value, fullest: int) -> Value:
        """The incoming items, moved up past ``count`` others."""
        items = self.i.payload.data
        for bit in range(self._grain.bit_length() - 1, fullest.bit_length()):
            moved = Mux(count[bit], Cat(Const(0, self._unit << bit), items), items)
            items = named(m, "placed", moved[: (fullest + self._in_size) * self._unit])
        return items

    def _gather_flags(self, m: Module, push: Value, closes: Value) -> None:
        gathered = Signal.like(self.i.payload.flags, name="gathered")
        so_far = Mux(closes, 0, gathered | gated(push, self.i.payload.flags))
        m.d.sync += gathered.eq(so_far)
        if self._gapless:
            # More may come in behind a stalled beat, which must not change.
            with m.If(self.o.ready | ~self.o.valid):
                m.d.sync += self.o.payload.flags.eq(so_far)
        else:
            m.d.comb += self.o.payload.flags.eq(gathered)
