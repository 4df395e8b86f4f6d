"""Making events of one clock last long enough to see."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

SHORTEST_SECONDS = 0.1


class Lamps(wiring.Component):
    """Each bit of ``lit`` stays on for 0.1 to 0.4 s after that bit of ``events`` was last set."""

    def __init__(self, count: int, clock_hz: float) -> None:
        self.clock_hz = clock_hz
        super().__init__({"events": In(count), "lit": Out(count)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(round(SHORTEST_SECONDS * self.clock_hz)))
        tick = Signal()
        recent = Signal.like(self.events)  # the events since the last tick

        m.d.sync += Cat(timer, tick).eq(timer + 1)
        with m.If(tick):
            m.d.sync += recent.eq(self.events), self.lit.eq(recent | self.events)
        with m.Else():
            m.d.sync += recent.eq(recent | self.events), self.lit.eq(self.lit | self.events)
        return m
