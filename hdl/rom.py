"""Tables: where each code's rows are, and the memory that holds them."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from amaranth import Module, Value
from amaranth.lib.memory import Memory

from dloco.model import Code

Row = TypeVar("Row")

# Left to itself, Yosys builds tables of a few thousand bits from LUTs.
FEWEST_BLOCK_RAM_BITS = 1024


class Rows:
    """One row for each codeword position. Codes with the same ℓ share the rows of the longest."""

    def __init__(self, codes: Sequence[Code]) -> None:
        self.codes = codes
        self.longest_run = max(code.ell for code in codes)
        longest = {code.ell: code for code in sorted(codes, key=lambda code: code.m)}
        self._rows = [(code, position) for code in longest.values() for position in range(code.m)]
        self.address = range(max(len(self._rows), 2))

    @property
    def cardinality_bits(self) -> int:
        """The size of the paper's table for these rows."""
        return stored_bits(self.each(lambda code, position: [code.cardinalities[position]]))

    def of(self, code: Code, position: int) -> int:
        return [owner.ell for owner, _ in self._rows].index(code.ell) + position

    def each(self, row: Callable[[Code, int], Row]) -> list[Row]:
        """``row(code, position)`` for every row."""
        return [row(code, position) for code, position in self._rows]


def read_rom(m: Module, name: str, words: Sequence[int], width: int, address: Value) -> Value:
    """The word at ``address``, one clock later."""
    large = len(words) * width >= FEWEST_BLOCK_RAM_BITS and len(words) > 32
    m.submodules[name] = rom = Memory(
        shape=width,
        depth=max(len(words), 2),
        init=[word % (1 << width) for word in words],
        attrs={"rom_style": "block"} if large else None,
    )
    port = rom.read_port()
    m.d.comb += port.addr.eq(address)
    return Value.cast(port.data)


def stored_bits(rows: Iterable[Iterable[int]]) -> int:
    """The bit lengths of each row's distinct entries, summed."""
    return sum(entry.bit_length() for row in rows for entry in set(row))
