"""Joining streams, and taking their beats apart."""

from amaranth import Module, Signal, Value
from amaranth.lib import stream


def hand_on(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Join two streams' handshakes and ``last``."""
    m.d.comb += [
        sink.valid.eq(source.valid),
        source.ready.eq(sink.ready),
        sink.payload.last.eq(source.payload.last),
    ]


def registered(m: Module, sink: stream.Interface) -> stream.Interface:
    """A stream that reaches ``sink`` a clock later. That cuts every path but ``ready``."""
    source = stream.Signature(sink.payload.shape()).create(path=("early",))
    held = Signal.like(sink.payload, name="staged", reset_less=True)
    m.d.comb += [source.ready.eq(sink.ready | ~sink.valid), sink.payload.eq(held)]
    with m.If(source.ready):
        m.d.sync += [sink.valid.eq(source.valid), held.eq(source.payload)]
    return source


def fields(value: Value, width: int) -> list[Value]:
    """``value`` in pieces of this width, the lowest first."""
    return [value[start : start + width] for start in range(0, len(value), width)]
