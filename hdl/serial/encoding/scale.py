"""The serial encoder's fixed-point format."""

from math import floor

from dloco.model import Code

from ...parts.rom import Rows
from ...parts.step import difference_bits


class Scale:
    """The residual moves left by ``shift`` bits per step, so that its top bits stay in one place.

    Tables are shifted to match. Bits below the residual's units never affect a symbol.
    """

    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        longest = max(rows.codes, key=lambda code: code.size)
        self._top_position = max(code.m for code in rows.codes) - 1
        growth = longest.weight(longest.m - 1).bit_length() / max(longest.m - 1, 1)
        # Too much shift widens the adder as well as the cuts; too little widens the cuts alone.
        self.shift = min(floor(growth + 1 / 4), longest.symbol_bits)
        self.width = difference_bits(max(rows.each(self.weight)))

    def units(self, code: Code, position: int) -> int:
        """The bit that counts 1 at this position."""
        return self.shift * (self._top_position - position)

    def weight(self, code: Code, position: int, run: int = 1) -> int:
        return code.weight(position, run) << self.units(code, position)
