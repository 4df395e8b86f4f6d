"""A UART: eight data bits, no parity, one stop bit, ``divisor`` clocks per bit."""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from dloco.model import InputError

from ..protocol import BAUD


def clocks_per_bit(clock_hz: float) -> int:
    divisor = round(clock_hz / BAUD)
    if divisor < 8 or abs(divisor * BAUD / clock_hz - 1) > 0.015:
        raise InputError(
            f"a clock of {clock_hz / 1e6:g} MHz cannot make {BAUD:,} baud: "
            "it must be within 1.5% of 8 or more times that"
        )
    return divisor


class Receiver(wiring.Component):
    """Offers each byte for one clock, in the middle of its stop bit, if it has one."""

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"line": In(1, init=1), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = Signal(init=1)
        m.submodules.synchronizer = FFSynchronizer(self.line, level, init=1)

        timer = Signal(range(self.divisor))
        bits = Signal(range(8))
        sample = timer == 0
        m.d.sync += timer.eq(timer - 1)
        with m.If(sample):
            m.d.sync += timer.eq(self.divisor - 1)

        with m.FSM():
            with m.State("idle"):
                m.d.sync += timer.eq((self.divisor - 1) // 2 - 1)
                with m.If(~level):
                    m.next = "start"
            with m.State("start"):
                with m.If(level):
                    m.next = "idle"  # only a glitch
                with m.Elif(sample):
                    m.next = "data"
            with m.State("data"), m.If(sample):
                m.d.sync += self.o.payload.eq(Cat(self.o.payload[1:], level)), bits.eq(bits + 1)
                with m.If(bits.all()):
                    m.next = "stop"
            with m.State("stop"), m.If(sample):
                m.d.comb += self.o.valid.eq(level)
                m.next = "idle"
        return m


class Transmitter(wiring.Component):
    """Sends bytes back to back. It looks at ``i`` only in the clock that takes a byte."""

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__({"i": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timer = Signal(range(self.divisor))
        # The bits still to go. The stop bit is a 1, so this is 0 only when none are left.
        unsent = Signal(9)

        m.d.sync += timer.eq(timer - 1)
        with m.If(timer == 0):
            m.d.sync += timer.eq(self.divisor - 1)
            m.d.comb += self.i.ready.eq(unsent == 0)
            with m.If(unsent != 0):
                m.d.sync += Cat(self.line, unsent).eq(unsent)
            with m.Elif(self.i.valid):
                m.d.sync += Cat(self.line, unsent).eq(Cat(0, self.i.payload, 1))
        return m
