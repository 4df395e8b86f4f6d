"""Writing an unrolled datapath one register at a time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth import Cat, Module, Signal, Value
from amaranth.lib.memory import Memory

from .fifo import NO_COLLISIONS
from .logic import select

# A table of this many inputs is one LUT for each of its bits.
TABLE_INPUTS = 4
# Below this, a delay is cheaper in flip-flops than in a memory.
FEWEST_MEMORY_BITS = 64


class Timed(NamedTuple):
    """A value, and how many clocks it is behind the pipeline's input."""

    value: Value
    clock: int


class Pipeline:
    """Adds registers to a module. They have no reset: the valid bits beside them do."""

    def __init__(self, m: Module) -> None:
        self._m = m

    def register(self, name: str, value: Any, *, reset: bool = False) -> Any:
        """``value`` a clock later, with its shape or layout."""
        register = Signal(value.shape(), name=name, reset_less=not reset)
        self._m.d.sync += register.eq(value)
        return register

    def delay(self, name: str, value: Any, clocks: int, *, reset: bool = False) -> Any:
        for _ in range(clocks):
            value = self.register(name, value, reset=reset)
        return value

    def long_delay(self, name: str, value: Value, clocks: int) -> Any:
        """Like :meth:`delay`, but in a memory where that is smaller."""
        if clocks < 4 or len(value) * clocks < FEWEST_MEMORY_BITS:
            return self.delay(name, value, clocks)
        m, address_bits = self._m, (clocks - 1).bit_length()
        m.submodules[name] = ring = Memory(
            shape=len(value), depth=1 << address_bits, init=[], attrs=NO_COLLISIONS
        )
        write, read = ring.write_port(), ring.read_port()
        head = Signal(address_bits, name=f"{name}_head", init=clocks - 1)
        tail = Signal(address_bits, name=f"{name}_tail")
        m.d.sync += [head.eq(head + 1), tail.eq(tail + 1)]
        m.d.comb += [write.addr.eq(head), write.data.eq(value), write.en.eq(1), read.addr.eq(tail)]
        return read.data

    def weighted_sum(
        self, name: str, bits: Sequence[tuple[Timed, int]], width: int, offset: int = 0
    ) -> Timed:
        """``offset`` plus the weight of each set bit, modulo ``2**width``. No weight is negative.

        Each few bits of like weight look their sum up in a table, and a tree adds the sums.
        """
        bits = sorted((bit for bit in bits if bit[1]), key=lambda bit: (bit[0].clock, bit[1]))
        groups = [bits[n : n + TABLE_INPUTS] for n in range(0, len(bits), TABLE_INPUTS)] or [[]]
        widest = max(groups, key=lambda group: sum(weight for _, weight in group))
        terms = []
        for group in groups:
            table = [offset % (1 << width) if group is widest else 0]
            for _, weight in group:
                table += [entry + weight for entry in table]
            clock = max((bit.clock for bit, _ in group), default=0)
            index = Cat(self.delay(name, bit.value, clock - bit.clock) for bit, _ in group)
            entry = select(index, [entry % (1 << width) for entry in table])
            terms.append(_Term(self.register(name, entry), clock + 1, table[-1]))

        while len(terms) > 1:
            # Terms of like size are added to each other, so that the narrow ones stay narrow.
            terms.sort(key=lambda term: (term.clock, term.largest))
            a, b, *terms = terms
            largest = a.largest + b.largest
            total = self.delay(name, a.value, b.clock - a.clock) + b.value
            total = total[: min(width, largest.bit_length())]
            terms.append(_Term(self.register(name, total), b.clock + 1, largest))
        return Timed(terms[0].value, terms[0].clock)


class _Term(NamedTuple):
    value: Value
    clock: int
    largest: int
