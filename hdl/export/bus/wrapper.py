"""What the encoder's and the decoder's wrappers share."""

from functools import cached_property
from itertools import count
from math import ceil
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import stream
from amaranth.sim import Simulator, SimulatorContext

from ...core import Core
from ...parts.logic import at_least, gated, named, select
from ...spec import CoreSpec
from .gearbox import Gearbox
from .streams import fields, hand_on


class Link(NamedTuple):
    """The stream between the two gearboxes of the message side, and which must be gapless.

    One gearbox from the bus to messages would need a shifter as wide as both. Two, with the
    narrowest link that keeps up, need only small ones.
    """

    bits: int
    gapless_at_bus: bool
    gapless_at_core: bool


class BusWrapper(Core):
    """A ``core`` whose streams carry packets of bytes. One packet is one strand."""

    def __init__(self, spec: CoreSpec, core: Core) -> None:
        super().__init__(spec)
        self.core = core
        self._lanes = len(self.i.payload.keep)
        self._message_sizes = [code.message_bits for code in spec.codes]

    @cached_property
    def latency(self) -> int:
        """Found by simulation, for a packet long enough to fill a beat."""
        clocks = count()

        async def send_until_answered(ctx: SimulatorContext) -> None:
            ctx.set(self.i.payload, {"keep": (1 << self._lanes) - 1})
            ctx.set(self.i.valid, 1)
            while not ctx.get(self.o.valid):
                await ctx.tick()
                next(clocks)

        simulator = Simulator(self)
        simulator.add_clock(1e-8)
        simulator.add_testbench(send_until_answered)
        simulator.run()
        return next(clocks)

    @property
    def adder_width(self) -> int:
        return self.core.adder_width

    @property
    def rom_bits(self) -> int:
        return self.core.rom_bits

    @property
    def _link(self) -> Link:
        symbols_per_clock = min(self.spec.symbols_per_beat, self._lanes)
        frames = [(c.message_bits, c.frame_length / symbols_per_clock) for c in self.spec.codes]
        bits = 1
        while any(size / bits > clocks for size, clocks in frames):
            bits *= 2
        # A gearbox with gaps stops the link for a clock at each beat of its wider side.
        spare = [(size, clocks - ceil(size / bits) - 1) for size, clocks in frames]
        return Link(
            bits,
            gapless_at_bus=any(clocks < ceil(size / 8 / self._lanes) for size, clocks in spare),
            gapless_at_core=any(clocks < 0 for _, clocks in spare),
        )

    @property
    def _frames_in_core(self) -> int:
        """Enough for the wrapper's own books never to hold the core up."""
        shortest = min(code.frame_length for code in self.spec.codes)
        return self.core.latency * self.spec.symbols_per_beat // shortest + 3

    def _take_beats(
        self, m: Module, sink: stream.Interface, lanes: list[Value], items: int
    ) -> None:
        """Feed a gearbox from the bus, with these ``lanes`` of so many ``items`` each."""
        beat = self.i.payload
        # A packet ends at the highest lane that its last beat keeps.
        lane_count = Mux(
            ~beat.last | beat.keep[-1], self._lanes, _highest(m, Cat(1, beat.keep[:-1]))
        )
        known = len(self.spec.codes)
        hand_on(m, self.i, sink)
        m.d.comb += [
            sink.payload.data.eq(Cat(lanes)),
            sink.payload.count.eq(lane_count.shift_left(items.bit_length() - 1)),
            sink.payload.id.eq(gated(~at_least(beat.id, known), beat.id)),
        ]

    def _give_beats(self, m: Module, gearbox: Gearbox, lanes: list[Value], items: int) -> None:
        """Drive the bus from ``gearbox``, with these ``lanes`` of so many ``items`` each."""
        count = gearbox.o.payload.count
        hand_on(m, gearbox.o, self.o)
        m.d.comb += [
            self.o.payload.data.eq(Cat(lanes)),
            self.o.payload.keep.eq(
                Cat(at_least(count, items * n + items) for n in range(self._lanes))
            ),
            self.o.payload.id.eq(gearbox.o.payload.id),
        ]

    def _turned(self, code: Value, message: Value) -> Value:
        """A message with its bits in the opposite order: a gearbox has the first lowest."""
        return select(code, [message[:size][::-1] for size in self._message_sizes])


def _highest(m: Module, bits: Value) -> Value:
    """The place of the highest one among a power of two of bits."""
    if len(bits) == 1:
        return Const(0, 0)
    low, high = fields(bits, len(bits) // 2)
    in_high = named(m, "in_high", high.any())
    return named(m, "highest", Cat(Mux(in_high, _highest(m, high), _highest(m, low)), in_high))
