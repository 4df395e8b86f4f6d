"""A wide adder for any number of terms."""

from collections.abc import Sequence
from itertools import pairwise

from amaranth import Cat, Const, Module, Mux, Value

from .logic import named

# Beyond this, cutting a carry chain in two buys more speed than it costs in cells.
LONGEST_WHOLE_CHAIN = 48
# Beyond this, a block leaves too little of a 12 MHz clock on an iCE40 UP5K.
LONGEST_BLOCK = 72


def carry_save(
    m: Module, terms: Sequence[Value], width: int, carry: int = 0
) -> tuple[Value, Value]:
    """Two values with the sum of the terms and ``carry``, modulo ``2**width``. No carry ripples.

    ``carry`` needs three terms or more.
    """
    a, b, *others = terms
    for c in others:
        partial, carries = a ^ b ^ c, Cat(Const(carry, 1), a & b | (a | b) & c)
        a, b = named(m, "partial", partial[:width]), named(m, "carries", carries[:width])
        carry = 0
    return a, b


def _cuts(width: int, followed_by: int) -> list[int]:
    whole = width + followed_by <= LONGEST_WHOLE_CHAIN
    blocks = 1 if whole else max(2, -(-width // LONGEST_BLOCK))
    return [width * n // blocks for n in range(blocks + 1)]


def chain_length(width: int, followed_by: int = 0) -> int:
    """The longest carry chain that :func:`add` builds."""
    return max(high - low + (low > 0) for low, high in pairwise(_cuts(width, followed_by)))


def add(m: Module, terms: Sequence[Value], width: int, followed_by: int = 0) -> Value:
    """The sum of terms of ``width`` bits, modulo ``2**width``, by a carry-select adder.

    Each block but the lowest is added both with and without a carry, while those below find out
    which is right. A short sum is one block, unless it is ``followed_by`` too many more carries
    in the same clock.
    """
    a, b = carry_save(m, terms, width)
    blocks, carry = [], None
    for low, high in pairwise(_cuts(width, followed_by)):
        block = a[low:high] + b[low:high]
        if carry is not None:
            with_carry = (Cat(1, a[low:high]) + Cat(1, b[low:high]))[1:]
            block = Mux(carry, with_carry, block)
        block = named(m, "block", block)
        blocks.append(block[: high - low])
        carry = block[high - low]
    return named(m, "total", Cat(blocks))
