"""What carries out a command: the two cores and the description, behind streams of bits."""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from dloco.hdl import build_core
from dloco.model import Flag

from ..design import Design
from ..protocol import Command
from .shifter import BITS, Shifter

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
        m.submodules.encoder = encoder = build_core(self.design.encoder)
        m.submodules.decoder = decoder = build_core(self.design.decoder)
        m.submodules.description = description = Recital(self.design.description.to_bytes())

        beat_bits = [len(encoder.o.payload.data)]
        message_bits = [code.message_bits for code in codes]
        frame_bits = [bits + len(Flag) for bits in message_bits]
        m.submodules.symbols = symbols = Shifter(beat_bits, beat_bits)
        m.submodules.messages = messages = Shifter(message_bits, frame_bits)

        def link(
            source: stream.Interface, sink: stream.Interface, data: Value | None = None
        ) -> None:
            m.d.comb += sink.payload.data.eq(source.payload.data if data is None else data)
            m.d.comb += sink.payload.last.eq(source.payload.last)
            m.d.comb += sink.valid.eq(source.valid), source.ready.eq(sink.ready)

        link(job.request, messages.bits_in)
        link(messages.words_out, encoder.i)
        link(encoder.o, symbols.words_in, self._mirror(encoder.o.payload.data))

        link(job.request, symbols.bits_in)
        link(symbols.words_out, decoder.i, self._mirror(symbols.words_out.payload.data))
        link(decoder.o, messages.words_in, Cat(decoder.o.payload.flags, decoder.o.payload.data))

        m.d.comb += [
            job.known.eq(job.command.matches(*Command) & (job.code < len(codes))),
            # The request goes to both shifters, and the one that is gathering takes it.
            job.request.ready.eq(messages.bits_in.ready | symbols.bits_in.ready),
            messages.gathering.eq(job.command == Command.ENCODE),
            symbols.gathering.eq(~messages.gathering),
            messages.code.eq(job.code),
            encoder.i.payload.id.eq(messages.code),
            decoder.i.payload.id.eq(messages.code),
            self.flagged.eq(decoder.o.valid & decoder.o.payload.flags[0]),
        ]
        with m.If(job.command == Command.DESCRIBE):
            link(description.o, job.reply)
        with m.Elif(messages.gathering):
            link(symbols.bits_out, job.reply)
        with m.Else():
            link(messages.bits_out, job.reply)
        return m

    def _mirror(self, symbols: Value) -> Value:
        """A core has a beat's first symbol lowest, and the line has it highest."""
        width = self.design.codes[0].symbol_bits
        return Cat(symbols[low : low + width] for low in reversed(range(0, len(symbols), width)))


class Recital(wiring.Component):
    """The bits of a constant."""

    def __init__(self, content: bytes) -> None:
        self.content = Const(int.from_bytes(content), 8 * len(content))
        super().__init__({"o": Out(BITS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        index = Signal(range(len(self.content)), init=len(self.content) - 1)
        m.d.comb += [
            self.o.valid.eq(1),
            self.o.payload.data.eq(self.content.bit_select(index, 1)),
            self.o.payload.last.eq(index == 0),
        ]
        with m.If(self.o.ready):
            m.d.sync += index.eq(index - 1)
        return m
