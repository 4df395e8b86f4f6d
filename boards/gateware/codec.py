"""What carries out a command: the two cores and the description, behind streams of bits."""

from amaranth import Array, Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from dloco.hdl import build_core
from dloco.model import Flag

from ..design import Design
from ..protocol import Command
from .words import BITS, Gather, Scatter

# The codec as its user sees it. `command` and `code` must hold still between resets.
JOB = wiring.Signature(
    {
        "command": Out(4),
        "code": Out(4),
        "known": In(1),
        "request": Out(BITS),
        "reply": In(BITS),
    }
)


class Codec(wiring.Component):
    """Turns the body of one request into the body of its reply. Reset it before the next."""

    def __init__(self, design: Design) -> None:
        self.design = design
        super().__init__({"job": In(JOB), "flagged": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        job, codes = self.job, self.design.codes
        decoding = job.command == Command.DECODE
        number = job.code[: (len(codes) - 1).bit_length()]
        m.d.comb += job.known.eq(job.command.matches(*Command) & (job.code < len(codes)))

        m.submodules.encoder = encoder = build_core(self.design.encoder)
        m.submodules.decoder = decoder = build_core(self.design.decoder)
        strand = self._mirror(encoder.o.payload.data)
        frame = Cat(decoder.o.payload.flags, decoder.o.payload.data)
        m.submodules.gather = gather = Gather(max(len(strand), len(encoder.i.payload.data)))
        m.submodules.scatter = scatter = Scatter(max(len(strand), len(frame)))

        # The top bit of each kind of word, for the request's code.
        symbols_top = len(strand) - 1
        message_top = Array(code.message_bits - 1 for code in codes)[number]
        frame_top = Array(code.message_bits + len(Flag) - 1 for code in codes)[number]

        m.d.comb += [
            gather.top.eq(Mux(decoding, symbols_top, message_top)),
            encoder.i.payload.data.eq(gather.o.payload.data),
            decoder.i.payload.data.eq(self._mirror(gather.o.payload.data[: len(strand)])),
            scatter.top.eq(Mux(decoding, frame_top, symbols_top)),
            # Bits above the encoder's are read only while decoding, so they need no multiplexer.
            scatter.i.payload.data.eq(Mux(decoding, frame, Cat(strand, frame[len(strand) :]))),
            self.flagged.eq(decoder.o.valid & decoder.o.payload.flags[0]),
        ]
        for core, chosen in (encoder, ~decoding), (decoder, decoding):
            m.d.comb += [
                core.i.payload.last.eq(gather.o.payload.last),
                core.i.payload.id.eq(number),
                core.i.valid.eq(gather.o.valid & chosen),
                core.o.ready.eq(scatter.i.ready),
            ]
            with m.If(chosen):
                m.d.comb += [
                    gather.o.ready.eq(core.i.ready),
                    scatter.i.valid.eq(core.o.valid),
                    scatter.i.payload.last.eq(core.o.payload.last),
                ]

        description = self.design.description.to_bytes()
        m.submodules.describe = describe = Scatter(8 * len(description))
        m.d.comb += [
            describe.top.eq(8 * len(description) - 1),
            describe.i.payload.data.eq(int.from_bytes(description)),
            describe.i.payload.last.eq(1),
            describe.i.valid.eq(1),
        ]

        wiring.connect(m, wiring.flipped(job.request), gather.i)
        with m.If(job.command == Command.DESCRIBE):
            wiring.connect(m, describe.o, wiring.flipped(job.reply))
        with m.Else():
            wiring.connect(m, scatter.o, wiring.flipped(job.reply))
        return m

    def _mirror(self, symbols: Value) -> Value:
        """A core has a beat's first symbol lowest, and the line has it highest."""
        width = self.design.codes[0].symbol_bits
        return Cat(symbols[low : low + width] for low in reversed(range(0, len(symbols), width)))
