"""Bytes on the line to a packet's bits and back: escapes, check-sums and credits."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_BZIP2
from amaranth.lib.wiring import In, Out

from ..protocol import CHECKSUM_BYTES, CREDIT, CREDIT_BYTES, END, ESCAPE, ESCAPE_BIT, RESERVED

BYTES = stream.Signature(8)
CREDITS = stream.Signature(0)
# A packet's bits, most significant first, and then one beat with `end` set and no bit.
PACKET = stream.Signature(data.StructLayout({"bit": 1, "end": 1}))


class Deframer(wiring.Component):
    """Passes on each request, check-sum and all. ``intact`` counts during the ``end`` beat."""

    def __init__(self) -> None:
        super().__init__(
            {"i": In(BYTES), "o": Out(PACKET), "intact": Out(1), "credit": Out(CREDITS)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_BZIP2(data_width=1).create()
        byte, beat = self.i.payload, self.o.payload
        escaped = Signal()
        position = Signal(range(8))
        taken = Signal(range(CREDIT_BYTES))

        m.d.comb += [
            beat.bit.eq((byte ^ (escaped << ESCAPE_BIT)).bit_select(~position, 1)),
            beat.end.eq(byte == END),
            crc.data.eq(beat.bit),
            self.intact.eq(crc.match_detected),
        ]
        with m.If(self.credit.valid):
            m.d.sync += self.credit.valid.eq(~self.credit.ready)
        with m.Elif(byte == ESCAPE):
            m.d.comb += self.i.ready.eq(1)
        with m.Else():
            m.d.comb += self.o.valid.eq(self.i.valid)
            m.d.comb += self.i.ready.eq(self.o.ready & (beat.end | position.all()))

        with m.If(self.o.valid & self.o.ready):
            m.d.comb += crc.start.eq(beat.end), crc.valid.eq(~beat.end)
            m.d.sync += position.eq(position + ~beat.end)

        with m.If(self.i.valid & self.i.ready):
            m.d.sync += escaped.eq(byte == ESCAPE)
            with m.If(beat.end):
                m.d.sync += taken.eq(0)
            with m.Else():
                m.d.sync += Cat(taken, self.credit.valid).eq(taken + 1)
        return m


class Framer(wiring.Component):
    """Sends replies of whole bytes, adding the check-sum. A credit goes ahead of anything else."""

    def __init__(self) -> None:
        super().__init__({"i": In(PACKET), "o": Out(BYTES), "credit": In(CREDITS)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_BZIP2(data_width=1).create()
        byte = Signal(8)
        full = Signal()
        escaped = Signal()
        position = Signal(range(8 * CHECKSUM_BYTES))
        ending = Signal()

        def append(bit: Signal) -> None:
            m.d.comb += crc.valid.eq(1)
            m.d.sync += byte.eq(Cat(bit, byte)), full.eq(position[:3].all())
            m.d.sync += position.eq(position + 1)

        with m.FSM():
            with m.State("content"), m.If(~full):
                m.d.comb += self.i.ready.eq(1), crc.data.eq(self.i.payload.bit)
                with m.If(self.i.valid & self.i.payload.end):
                    m.d.sync += position.eq(0)
                    m.next = "checksum"
                with m.Elif(self.i.valid):
                    append(self.i.payload.bit)
            with m.State("checksum"), m.If(~full):
                # Fed its own top bit, which it shows inverted, a CRC register only shifts.
                m.d.comb += crc.data.eq(~crc.crc[-1])
                append(crc.crc[-1])
                with m.If(position.all()):
                    m.next = "end"
            with m.State("end"), m.If(~full):
                m.d.comb += ending.eq(1), crc.start.eq(1)
                with m.If(self.o.ready & ~self.credit.valid):
                    m.next = "content"

        m.d.comb += self.o.valid.eq(self.credit.valid | ending | full)
        with m.If(self.credit.valid):
            m.d.comb += self.o.payload.eq(CREDIT), self.credit.ready.eq(self.o.ready)
        with m.Elif(ending):
            m.d.comb += self.o.payload.eq(END)
        with m.Elif(full & byte.matches(*RESERVED) & ~escaped):
            m.d.comb += self.o.payload.eq(ESCAPE)
            m.d.sync += escaped.eq(self.o.ready)
        with m.Elif(full):
            m.d.comb += self.o.payload.eq(byte ^ (escaped << ESCAPE_BIT))
            with m.If(self.o.ready):
                m.d.sync += full.eq(0), escaped.eq(0)
        return m
