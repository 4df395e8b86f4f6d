"""Writing an unrolled datapath one register at a time."""

from typing import NamedTuple

from amaranth import Module, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory

from ..parts.fifo import NO_COLLISIONS
from ..parts.logic import gated, named

# Below this, a delay is cheaper in flip-flops than in a memory.
FEWEST_MEMORY_BITS = 64


class Timed(NamedTuple):
    """A value, and how many clocks it lags some starting point."""

    value: Value
    clock: int


class Pipeline:
    """Adds registers to the module ``m``. Only those that carry a valid bit need a reset."""

    def __init__(self) -> None:
        self.m = Module()
        self.adder_width = 0  # of the widest so far

    def register(
        self, name: str, value: Value | data.View, *, reset: bool = False
    ) -> Signal | data.View:
        """``value`` a clock later, with its shape or layout."""
        register = Signal(value.shape(), name=name, reset_less=not reset)
        self.m.d.sync += register.eq(value)
        return register

    def add(self, name: str, a: Value, b: Value, width: int) -> Value:
        """The low bits of ``a + b``, a clock later."""
        self.adder_width = max(self.adder_width, len(a), len(b))
        return self.register(name, (a + b)[:width])

    def delay(
        self, name: str, value: Value | data.View, clocks: int, *, reset: bool = False
    ) -> Signal | data.View:
        for _ in range(clocks):
            value = self.register(name, value, reset=reset)
        return value

    def at(self, name: str, timed: Timed, clock: int) -> Value:
        """A value, kept until ``clock``."""
        return self.delay(name, timed.value, clock - timed.clock)

    def long_delay(self, name: str, value: Value, clocks: int, *, reset: bool = False) -> Value:
        """Like :meth:`delay`, but in a memory where that is smaller."""
        if clocks < 4 or len(value) * clocks < FEWEST_MEMORY_BITS:
            return self.delay(name, value, clocks, reset=reset)
        m, address_bits = self.m, (clocks - 1).bit_length()
        m.submodules[f"{name}_ring"] = ring = Memory(
            shape=len(value), depth=1 << address_bits, init=[], attrs=NO_COLLISIONS
        )
        write, read = ring.write_port(), ring.read_port()
        head = Signal(address_bits, name=f"{name}_head", init=clocks - 1)
        tail = Signal(address_bits, name=f"{name}_tail")
        m.d.sync += [head.eq(head + 1), tail.eq(tail + 1)]
        m.d.comb += [write.addr.eq(head), write.data.eq(value), write.en.eq(1), read.addr.eq(tail)]
        if not reset:
            return read.data
        # A memory cannot be reset, so hide the words from before the reset.
        fresh = Signal(name=f"{name}_fresh")
        m.d.sync += fresh.eq(fresh | (tail == head.init))
        return named(m, name, gated(fresh, read.data))
