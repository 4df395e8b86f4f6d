"""What carries out a command: the two cores and the description, behind streams of bits."""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from dloco.hdl.parts.logic import resized, select

from ..design import Design
from ..protocol import Command, Description, decoded_bits
from .exported import core_for
from .shifter import BITS, Shifter

# The codec as its user sees it. `command`, `code` and `every_code` must hold still between resets.
JOB = wiring.Signature(
    {
        "command": Out(4),
        "code": Out(4),
        "every_code": Out(1),  # of DESCRIBE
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
        m.submodules.encoder = encoder = core_for(self.design.encoder)
        m.submodules.decoder = decoder = core_for(self.design.decoder)
        m.submodules.description = description = Recital(self.design.description)

        beat_bits = [len(encoder.o.payload.data)]
        message_bits = [code.message_bits for code in codes]
        frame_bits = [decoded_bits(code) for code in codes]
        m.submodules.symbols = symbols = Shifter(beat_bits, beat_bits)
        m.submodules.messages = messages = Shifter(message_bits, frame_bits)

        def link(
            source: stream.Interface, sink: stream.Interface, word: Value | None = None
        ) -> None:
            m.d.comb += sink.payload.data.eq(source.payload.data if word is None else word)
            m.d.comb += sink.payload.last.eq(source.payload.last)
            m.d.comb += sink.valid.eq(source.valid), source.ready.eq(sink.ready)

        link(job.request, messages.bits_in)
        link(messages.words_out, encoder.i)
        link(encoder.o, symbols.words_in, self._mirror(encoder.o.payload.data))

        link(job.request, symbols.bits_in)
        link(symbols.words_out, decoder.i, self._mirror(symbols.words_out.payload.data))
        link(decoder.o, messages.words_in, self._frame(decoder.o.payload))

        m.d.comb += [
            job.known.eq(job.command.matches(*Command) & (job.code < len(codes))),
            # The request goes to both shifters, and the one that is gathering takes it.
            job.request.ready.eq(messages.bits_in.ready | symbols.bits_in.ready),
            messages.gathering.eq(job.command == Command.ENCODE),
            symbols.gathering.eq(~messages.gathering),
            messages.code.eq(job.code),
            description.every_code.eq(job.every_code),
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

    def _frame(self, decoded: data.View) -> Value:
        """A message above its flags, which take as many bits as the job's code has on the line."""
        widths = [decoded_bits(code) - code.message_bits for code in self.design.codes]
        frames = {width: Cat(resized(decoded.flags, width), decoded.data) for width in widths}
        return select(self.job.code, [frames[width] for width in widths])

    def _mirror(self, symbols: Value) -> Value:
        """A core has a beat's first symbol lowest, and the line has it highest."""
        width = self.design.codes[0].symbol_bits
        return Cat(symbols[low : low + width] for low in reversed(range(0, len(symbols), width)))


class Recital(wiring.Component):
    """The bits of a description. The plain one is the start of the one with ``every_code``."""

    def __init__(self, description: Description) -> None:
        content = description.to_bytes()
        self.content = Const(int.from_bytes(content), 8 * len(content))
        self.extra_bits = len(self.content) - 8 * len(description.plain.to_bytes())
        super().__init__({"every_code": In(1), "o": Out(BITS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        index = Signal(range(len(self.content)), init=len(self.content) - 1)
        m.d.comb += [
            self.o.valid.eq(1),
            self.o.payload.data.eq(self.content.bit_select(index, 1)),
            self.o.payload.last.eq(index == select(self.every_code, [self.extra_bits, 0])),
        ]
        with m.If(self.o.ready):
            m.d.sync += index.eq(index - 1)
        return m
