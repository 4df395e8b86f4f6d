"""A wide adder for any number of terms."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value

from .logic import named

# A longer carry chain leaves too little of a 12 MHz clock on an iCE40 UP5K.
LONGEST_CHAIN = 112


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


def add(m: Module, terms: Sequence[Value], width: int) -> Value:
    """The sum of terms of ``width`` bits, modulo ``2**width``."""
    a, b = carry_save(m, terms, width)
    if width <= LONGEST_CHAIN:
        return named(m, "total", (a + b)[:width])
    # The upper half is added both with and without a carry, while the lower half finds out which.
    half = width // 2
    low = named(m, "low", a[:half] + b[:half])
    without_carry = a[half:] + b[half:]
    with_carry = (Cat(1, a[half:]) + Cat(1, b[half:]))[1:]
    return named(m, "total", Cat(low[:half], Mux(low[half], with_carry, without_carry))[:width])
