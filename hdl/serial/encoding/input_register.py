"""The serial encoder's input register."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code, Scheme

from ...parts.logic import at_least, named, select
from ...parts.step import cut_ranges, roundest
from ...spec import CoreSpec
from ..cursor import code_number
from .scale import Scale


def frame_layout(spec: CoreSpec) -> data.StructLayout:
    """What a message holds besides its index."""
    bits = max(code.bridge_bits for code in spec.codes)
    return data.StructLayout({"bits": bits, "last": 1, "code": range(len(spec.codes))})


class InputRegister(wiring.Component):
    """Takes a message apart as its code says, and holds it until its turn. Latency 1.

    ``index`` comes out scaled for the first step, with the cuts that it has ``passed``.
    """

    latency = 1

    def __init__(self, spec: CoreSpec, scale: Scale) -> None:
        self._codes, self._scale = spec.codes, scale
        parts = data.StructLayout(
            {"index": scale.width, "passed": spec.codes[0].q - 2, "frame": frame_layout(spec)}
        )
        super().__init__(
            {"i": In(stream.Signature(spec.input_layout)), "o": Out(stream.Signature(parts))}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        codes, message = self._codes, self.i.payload
        held = Signal.like(self.o.payload, reset_less=True)
        inside_strand = Signal()
        asked_for = code_number(message.id, len(codes))
        code = named(m, "code", Mux(inside_strand, held.frame.code, asked_for))
        last = message.last | select(code, [each.scheme is Scheme.NONE for each in codes])

        # Only codewords of one symbol need a message on every clock.
        refills_at_once = any(each.m == 1 for each in codes)
        m.d.comb += [
            self.i.ready.eq(~self.o.valid | (self.o.ready & refills_at_once)),
            self.o.payload.eq(held),
            self.o.payload.frame.last.eq(~inside_strand),
        ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [
                self.o.valid.eq(1),
                inside_strand.eq(~last),
                held.index.eq(select(code, [self._scaled_index(each) for each in codes])),
                held.passed.eq(select(code, [self._cuts_passed(each) for each in codes])),
                held.frame.bits.eq(message.data),
                held.frame.code.eq(code),
            ]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m

    def _index(self, code: Code) -> Value:
        return self.i.payload.data[code.bridge_bits : code.message_bits]

    def _scaled_index(self, code: Code) -> Value:
        return self._index(code).shift_left(self._scale.units(code, code.m - 1))

    def _cuts_passed(self, code: Code) -> Value:
        cuts = map(roundest, cut_ranges(code, code.m - 1))
        return Cat(at_least(self._index(code), cut) for cut in cuts)
