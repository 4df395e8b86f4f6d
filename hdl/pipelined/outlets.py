"""The end of a pipeline: a buffer that catches the beats in flight, and stops the datapath."""

from amaranth import Cat, Module, Signal
from amaranth.build import Platform
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..parts.fifo import SkidBuffer
from ..parts.logic import gated, incremented, named


class Outlet(wiring.Component):
    """A stream passed on unchanged. Each bit of ``enables`` is a register equal to ``i.ready``."""

    latency: int

    def __init__(self, shape: ShapeLike, sections: int) -> None:
        self._shape = shape
        beats = stream.Signature(shape)
        super().__init__({"i": In(beats), "o": Out(beats), "enables": Out(sections)})


class Skid(Outlet):
    """A skid buffer and an output register. One register stops the whole datapath."""

    latency = 1

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.skid = skid = SkidBuffer(self._shape)
        wiring.connect(m, wiring.flipped(self.i), skid.i)
        payload = Signal(self._shape, reset_less=True)
        m.d.comb += [
            self.enables.eq(skid.i.ready.replicate(len(self.enables))),
            skid.o.ready.eq(~self.o.valid | self.o.ready),
            self.o.payload.eq(payload),
        ]
        with m.If(skid.o.ready):
            m.d.sync += [self.o.valid.eq(skid.o.valid), payload.eq(skid.o.payload)]
        return m


class Reservoir(Outlet):
    """A short FIFO that asks for a stop early, so that the news has a clock to cross the chip.

    ``o.ready`` reaches only the level and a pointer. An output register would make it enable a
    whole beat.
    """

    latency = 2
    # The beats that still arrive after the level has risen to its mark. When it falls again,
    # one more than this leave before the next is there, so the output never runs dry.
    IN_FLIGHT = 3
    MARK = IN_FLIGHT + 2
    WORDS = MARK + IN_FLIGHT

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        level = Signal(self.WORDS)  # bit n is set while there are more than n beats
        stop = Signal()
        go = Signal(init=1)
        m.d.sync += [stop.eq(level[self.MARK - 1]), go.eq(~level[self.MARK - 1])]

        def ready() -> Signal:
            # Synthesis would merge plain copies of a register, but each of these has its own loop.
            copy = Signal(init=1, name="ready")
            m.d.sync += copy.eq(go | copy & ~stop)
            return copy

        m.d.comb += [self.i.ready.eq(ready()), self.enables.eq(Cat(ready() for _ in self.enables))]

        m.submodules.ring = ring = Memory(shape=self._shape, depth=self.WORDS, init=[])
        write, read = ring.write_port(), ring.read_port(domain="comb")
        arriving = Signal(self._shape, reset_less=True)
        arrives = Signal()
        head = Signal(range(self.WORDS))
        tail = Signal(range(self.WORDS))
        remaining = named(m, "remaining", gated(~self.o.ready, level) | level[1:])
        m.d.sync += [
            arriving.eq(self.i.payload),
            arrives.eq(self.i.valid & ready()),
            level.eq(remaining | gated(arrives, Cat(1, remaining))),
            head.eq(incremented(head, arrives)),
            tail.eq(incremented(tail, self.o.valid & self.o.ready)),
        ]
        m.d.comb += [
            write.addr.eq(head),
            write.data.eq(arriving),
            write.en.eq(arrives),
            read.addr.eq(tail),
            self.o.payload.eq(read.data),
            self.o.valid.eq(level[0]),
        ]
        return m
