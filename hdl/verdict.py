"""What both decoders make of a frame's faults."""

from amaranth import Cat, Value


def flags(*, run: Value, out_of_range: Value, bridge: Value, cut: Value | int = 0) -> Value:
    """The bits of :class:`dloco.model.Flag`. A long run has no index, and a cut frame nothing."""
    whole = ~Value.cast(cut)
    causes = Cat(run & whole, out_of_range & ~run & whole, bridge & whole, cut)
    return Cat(run | out_of_range | bridge | cut, causes)
