"""Bits to words and back, most significant first. ``top`` is a word's width less one."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out


def words(width: int) -> stream.Signature:
    return stream.Signature(data.StructLayout({"data": width, "last": 1}))


BITS = words(1)


class Gather(wiring.Component):
    """Collects right-aligned words. The last bit ends a word, however short it is."""

    def __init__(self, widest: int) -> None:
        super().__init__({"i": In(BITS), "o": Out(words(widest)), "top": In(range(widest))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bit, word = self.i.payload, self.o.payload
        count = Signal.like(self.top)

        m.d.comb += self.i.ready.eq(~self.o.valid)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += self.o.valid.eq(0), word.data.eq(0), count.eq(0)
        with m.Elif(self.i.valid & self.i.ready):
            m.d.sync += [
                self.o.valid.eq((count == self.top) | bit.last),
                word.data.eq(Cat(bit.data, word.data)),
                word.last.eq(bit.last),
                count.eq(count + 1),
            ]
        return m


class Scatter(wiring.Component):
    """Reads out each word where it waits, so it needs no copy of it."""

    def __init__(self, widest: int) -> None:
        super().__init__({"i": In(words(widest)), "o": Out(BITS), "top": In(range(widest))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, bit = self.i.payload, self.o.payload
        index = Signal.like(self.top)
        lowest = index == 0

        m.d.comb += bit.data.eq(word.data.bit_select(index, 1)), bit.last.eq(word.last & lowest)
        with m.If(~self.o.valid):
            m.d.sync += self.o.valid.eq(self.i.valid), index.eq(self.top)
        with m.Elif(self.o.ready):
            m.d.comb += self.i.ready.eq(lowest)
            m.d.sync += self.o.valid.eq(~lowest), index.eq(index - 1)
        return m
