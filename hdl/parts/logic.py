"""Small pieces of combinational logic that the components share."""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike


def named(m: Module, name: str, value: Value) -> Signal:
    """Give a value a wire of its own. Amaranth builds an expression again at each use."""
    wire = Signal(value.shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def resized(value: Value | int, width: int) -> Value:
    """The low ``width`` bits of an unsigned value, extended with zeros if need be."""
    return Cat(Value.cast(value), Const(0, width))[:width]


def gated(enable: Value, value: Value | int) -> Value:
    """``value`` or zero. Yosys would turn a multiplexer into a slow reset of the next register."""
    value = Value.cast(value)
    return value & enable.replicate(len(value))


def chosen(condition: Value, if_set: Value, if_clear: Value) -> Value:
    """A multiplexer as gates, from which Yosys infers no clock enable.

    An iCE40 flip-flop resets only when it is enabled, so having both costs a cell.
    """
    return gated(condition, if_set) | gated(~condition, if_clear)


def one_hot(choices: Iterable[Value], options: Iterable[Value]) -> Value:
    """The option whose choice is set, or zero. At most one may be."""
    return reduce(or_, map(gated, choices, options), Const(0))


def select(index: Value, options: Sequence[ValueLike]) -> Value:
    """``options[index]``, unspecified past the end. Options that are all alike cost nothing."""
    if all(isinstance(option, int) for option in options):
        return _table(index, options)
    if all(option is options[0] for option in options):
        return options[0]
    bit = (len(options) - 1).bit_length() - 1
    return Mux(index[bit], select(index, options[1 << bit :]), select(index, options[: 1 << bit]))


def _table(index: Value, entries: Sequence[int]) -> Value:
    """One truth table for each bit of the entries."""
    index_bits = (len(entries) - 1).bit_length()
    size, signed = 1 << index_bits, min(entries) < 0
    # Repeating entries past the end lets a bit ignore more of the index.
    padded = [entries[n if n < len(entries) else n - size // 2] for n in range(size)]
    bits = []
    for bit in range(max(1, *map(int.bit_length, entries)) + signed):
        truth = sum((entry >> bit & 1) << n for n, entry in enumerate(padded))
        constant = truth in (0, (1 << size) - 1)
        bits.append(
            Const(truth & 1) if constant else Const(truth, size).bit_select(index[:index_bits], 1)
        )
    return Cat(bits).as_signed() if signed else Cat(bits)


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
