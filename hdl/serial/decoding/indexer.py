"""What the two ways from a codeword to its index have in common."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...parts.rom import Rows


def symbol_ports(rows: Rows) -> dict[str, wiring.Member]:
    """A codeword's symbol at position i, if ``take`` is high, with its ``row`` and rise(i+ℓ)."""
    return {
        "take": In(1),
        "first": In(1),
        "code": In(range(len(rows.codes))),
        "row": In(rows.address),
        "symbol": In(rows.codes[0].symbol_bits),
        "rise": In(1),
    }


class Indexer(wiring.Component):
    """Takes a codeword, one symbol per clock, and works out its ``index``.

    That is whole two clocks after the final symbol, plus the spare clocks that the indexer was
    built for. It stays until two clocks after the next codeword's first symbol.
    """

    adder_width: int
    rom_bits: int

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        # One bit more than a message has room for, to see the index go out of range.
        width = max(code.index_bits for code in rows.codes) + 1
        super().__init__({**symbol_ports(rows), "index": Out(width)})
