"""Small pieces of combinational logic that the components share."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value


def named(m: Module, name: str, value: Value) -> Signal:
    """Give a value a wire of its own. Amaranth builds an expression again at each use."""
    wire = Signal(value.shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def resized(value: Value | int, width: int) -> Value:
    """The low ``width`` bits of an unsigned value, extended with zeros if need be."""
    return Cat(Value.cast(value), Const(0, width))[:width]


def gated(enable: Value, value: Any) -> Value:
    """``value`` or zero. Yosys would turn a multiplexer into a slow reset of the next register."""
    value = Value.cast(value)
    return (
        value & enable.as_signed() if value.shape().signed else value & enable.replicate(len(value))
    )


def select(index: Value, options: Sequence[Any]) -> Value:
    """``options[index]``, unspecified past the end. Equal constants need no multiplexer."""
    first = options[0]
    constant = all(isinstance(option, int) for option in options)
    if all(option == first if constant else option is first for option in options):
        return Value.cast(first)
    bit = (len(options) - 1).bit_length() - 1
    low, high = options[: 1 << bit], options[1 << bit :]
    if constant:
        return gated(index[bit], select(index, high)) | gated(~index[bit], select(index, low))
    return Mux(index[bit], select(index, high), select(index, low))


def less(a: Value, b: Value) -> Value:
    """``a < b`` as gates, for symbols."""
    result: Value = Const(0)
    for a_bit, b_bit in zip(a, b, strict=True):
        result = ~a_bit & b_bit | (~a_bit | b_bit) & result
    return result


def incremented(value: Value, by: Value | int = 1) -> Value:
    """``value + by`` for a one-bit ``by``, wrapping. On a few bits, gates beat a carry chain."""
    return Cat(value[bit] ^ (by & value[:bit].all()) for bit in range(len(value)))


def decremented(value: Value) -> Value:
    return ~incremented(~value)


def at_least(value: Value, bound: int) -> Value:
    """``value >= bound``, as gates on only the bits that matter."""
    if bound >> len(value):
        return Const(0)
    result: Value = Const(1)
    if bound:
        lowest = (bound & -bound).bit_length() - 1
        for bit in range(lowest, len(value)):
            result = value[bit] & result if bound >> bit & 1 else value[bit] | result
    return result
