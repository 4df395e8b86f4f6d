"""A decoded frame's flags."""

from amaranth import Cat, Value


def flags(too_long: Value, out_of_range: Value, mismatch: Value, cut: Value | int = 0) -> Value:
    """The bits of :class:`dloco.model.Flag`. A long run has no index, and a cut frame nothing."""
    whole = ~Value.cast(cut)
    causes = Cat(too_long & whole, out_of_range & ~too_long & whole, mismatch & whole, cut)
    return Cat(too_long | out_of_range | mismatch | cut, causes)
