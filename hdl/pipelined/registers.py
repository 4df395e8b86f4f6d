"""Writing an unrolled datapath one register at a time."""

from typing import NamedTuple

from amaranth import Module, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory

from ..parts.fifo import NO_COLLISIONS
from ..parts.logic import gated, named
from .plan import Plan

# Below this, a delay is cheaper in flip-flops than in a memory.
FEWEST_MEMORY_BITS = 64


class Timed(NamedTuple):
    """A value, and how many clocks it lags some starting point."""

    value: Value
    clock: int


class Pipeline:
    """Adds registers to a datapath. Only those that carry a valid bit need a reset.

    The datapath is a list of ``sections``, each with its own copy of the stall signal. Registers
    that are made one after another lie close together, so they fill one section after another.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.sections = [Module()]
        self.adder_width = 0  # of the widest so far
        self._flip_flops = 0  # in the latest section

    @property
    def m(self) -> Module:
        """The section that is being filled."""
        return self.sections[-1]

    def _section_for(self, flip_flops: int) -> Module:
        """A section with room for this many more, or else an empty one."""
        if self._flip_flops and self._flip_flops + flip_flops > self.plan.widest_section:
            self.sections.append(Module())
            self._flip_flops = 0
        self._flip_flops += flip_flops
        return self.m

    def register(
        self, name: str, value: Value | data.View, *, reset: bool = False
    ) -> Signal | data.View:
        """``value`` a clock later, with its shape or layout."""
        register = Signal(value.shape(), name=name, reset_less=not reset)
        self._section_for(len(Value.cast(value))).d.sync += register.eq(value)
        return register

    def hold(self, register: Value | data.View, value: Value | data.View, *, when: Value) -> None:
        """Load ``value`` into ``register`` in the clocks in which ``when`` is high."""
        register, value = Value.cast(register), Value.cast(value)
        m = self._section_for(len(register))
        if self.plan.copies_stall:
            # As gates, or Yosys would put one between the stall signal and all these registers.
            m.d.sync += register.eq(gated(when, value) | gated(~when, register))
        else:
            with m.If(when):
                m.d.sync += register.eq(value)

    def add(self, name: str, a: Value, b: Value, width: int) -> Value:
        """The low bits of ``a + b``, in the same clock."""
        self.adder_width = max(self.adder_width, len(a), len(b))
        return named(self.m, name, (a + b)[:width])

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
        if clocks < self.plan.shortest_ring or len(value) * clocks < FEWEST_MEMORY_BITS:
            return self.delay(name, value, clocks, reset=reset)
        if clocks > self.plan.longest_ring:
            first = int(self.plan.longest_ring)
            early = self.long_delay(f"{name}_{clocks}", value, first, reset=reset)
            return self.long_delay(name, early, clocks - first, reset=reset)
        address_bits = (clocks - 1).bit_length()
        m = self._section_for(len(value) + 2 * address_bits)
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
