"""Bits to words and back, most significant first."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from dloco.hdl.parts.logic import select


def words(width: int) -> stream.Signature:
    return stream.Signature(data.StructLayout({"data": width, "last": 1}))


BITS = words(1)


class Shifter(wiring.Component):
    """Gathers ``bits_in`` into ``words_out``, or else scatters ``words_in`` as ``bits_out``.

    One register does both, because at large m it is most of the link. ``gathered`` and
    ``scattered`` are the words' widths for each ``code``. Words are right-aligned, with anything
    above them. The last bit ends a gathered word, however short that leaves it.
    """

    def __init__(self, gathered: Sequence[int], scattered: Sequence[int]) -> None:
        self.gathered, self.scattered = gathered, scattered
        super().__init__(
            {
                "gathering": In(1),
                "code": In(range(len(gathered))),
                "bits_in": In(BITS),
                "words_out": Out(words(max(gathered))),
                "words_in": In(words(max(scattered))),
                "bits_out": Out(BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word = Signal(max(*self.gathered, *self.scattered), reset_less=True)
        last = Signal()
        full = Signal()
        shifts = Signal(range(len(word)))

        shifts_before_final = Mux(
            self.gathering,
            select(self.code, [width - 1 for width in self.gathered]),
            select(self.code, [width - 1 for width in self.scattered]),
        )
        final = shifts == shifts_before_final
        m.d.comb += [
            self.bits_in.ready.eq(self.gathering & ~full),
            self.words_out.valid.eq(self.gathering & full),
            self.words_out.payload.data.eq(word),
            self.words_out.payload.last.eq(last),
            self.words_in.ready.eq(~self.gathering & ~full),
            self.bits_out.valid.eq(~self.gathering & full),
            self.bits_out.payload.data.eq(select(self.code, [word[n - 1] for n in self.scattered])),
            self.bits_out.payload.last.eq(last & final),
        ]

        bit_in, word_out, word_in, bit_out = (
            port.valid & port.ready
            for port in (self.bits_in, self.words_out, self.words_in, self.bits_out)
        )
        with m.If(word_in):
            m.d.sync += word.eq(self.words_in.payload.data), last.eq(self.words_in.payload.last)
        with m.Elif(bit_in | bit_out):
            m.d.sync += word.eq(Cat(self.bits_in.payload.data, word))
            m.d.sync += shifts.eq(Mux(final, 0, shifts + 1))
        with m.If(bit_in):
            m.d.sync += last.eq(self.bits_in.payload.last)

        with m.If(word_in | (bit_in & (final | self.bits_in.payload.last))):
            m.d.sync += full.eq(1)
        with m.Elif(word_out | (bit_out & final)):
            m.d.sync += full.eq(0)
        return m
