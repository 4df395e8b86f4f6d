"""The whole design, from the UART's two wires to the cores."""

from amaranth import Cat, Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from dloco.hdl.parts.fifo import Fifo

from ..design import Design
from ..protocol import BUFFER_BYTES
from .codec import Codec
from .framing import Deframer, Framer
from .lamps import Lamps
from .responder import Responder
from .uart import Receiver, Transmitter, clocks_per_bit


class Top(wiring.Component):
    """The same on every board, but for its clock."""

    def __init__(self, design: Design, clock_hz: float) -> None:
        self.design, self.clock_hz = design, clock_hz
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "active": Out(1), "flagged": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        divisor = clocks_per_bit(self.clock_hz)
        m = Module()
        m.submodules.receiver = receiver = Receiver(divisor)
        m.submodules.buffer = buffer = Fifo(8, BUFFER_BYTES)
        m.submodules.deframer = deframer = Deframer()
        m.submodules.responder = responder = Responder()
        m.submodules.codec = codec = ResetInserter(responder.idle)(Codec(self.design))
        m.submodules.framer = framer = Framer()
        m.submodules.transmitter = transmitter = Transmitter(divisor)
        m.submodules.lamps = lamps = Lamps(2, self.clock_hz)

        wiring.connect(m, receiver.o, buffer.i)
        wiring.connect(m, buffer.o, deframer.i)
        wiring.connect(m, deframer.o, responder.i)
        wiring.connect(m, responder.job, codec.job)
        wiring.connect(m, responder.o, framer.i)
        wiring.connect(m, deframer.credit, framer.credit)
        wiring.connect(m, framer.o, transmitter.i)
        m.d.comb += [
            receiver.line.eq(self.rx),
            responder.intact.eq(deframer.intact),
            self.tx.eq(transmitter.line),
            lamps.events.eq(Cat(receiver.o.valid, codec.flagged)),
            Cat(self.active, self.flagged).eq(lamps.lit),
        ]
        return m
