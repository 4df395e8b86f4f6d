"""The life of one request: its header, its body, and the verdict that closes its reply."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..protocol import ECHO_BYTES, EVERY_CODE, HEADER_BYTES, Command, Status
from .codec import JOB
from .framing import PACKET

# The header after its tag, last field first.
HEADER = data.StructLayout({"bits": 24, "code": 4, "command": 4})


class Responder(wiring.Component):
    """Answers each request as it arrives, so a strand of any length needs no room.

    The check-sum can then be judged only at the end, which is why a reply's status comes last.
    Every state gives way to the end of a request: no input can leave the board waiting.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(PACKET),
                "intact": In(1),
                "o": Out(PACKET),
                "job": Out(JOB),
                "idle": Out(1, init=1),  # holds the codec in reset
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        job = self.job
        header = Signal(HEADER)
        header_bits = Signal(range(8 * HEADER_BYTES))
        status = Signal(8)
        owed = Signal()  # the codec has more of the reply to give
        position = Signal(range(8))  # in the reply's current byte

        has_bit = self.i.valid & ~self.i.payload.end
        has_end = self.i.valid & self.i.payload.end

        def send(bit: Signal | int, valid: Signal | int = 1) -> None:
            m.d.comb += self.o.payload.bit.eq(bit), self.o.valid.eq(valid)

        def give_up_at_end() -> None:
            with m.If(has_end):
                m.d.sync += status.eq(Status.SHORT), owed.eq(0)
                m.next = "pad"

        m.d.comb += [
            job.command.eq(header.command),
            job.code.eq(header.code),
            job.every_code.eq((header.bits & EVERY_CODE).any()),
            job.request.payload.data.eq(self.i.payload.bit),
            job.request.payload.last.eq(header.bits == 1),
            # Whatever the codec gives after its last bit is dropped, or it could block its input.
            job.reply.ready.eq(self.o.ready | ~owed),
        ]
        with m.If(owed):
            send(job.reply.payload.data, job.reply.valid)
            with m.If(job.reply.valid & self.o.ready & job.reply.payload.last):
                m.d.sync += owed.eq(0)
        with m.If(self.o.valid & self.o.ready & ~self.o.payload.end):
            m.d.sync += position.eq(position + 1)

        with m.FSM():
            with m.State("idle"):
                m.d.sync += self.idle.eq(1), header_bits.eq(0)
                m.d.comb += self.i.ready.eq(self.i.payload.end)
                with m.If(has_bit):
                    m.next = "header"

            with m.State("header"):
                send(self.i.payload.bit, has_bit & (header_bits < 8 * ECHO_BYTES))
                with m.If(has_bit & self.o.ready):
                    m.d.comb += self.i.ready.eq(1)
                    m.d.sync += header.eq(Cat(self.i.payload.bit, header))
                    m.d.sync += header_bits.eq(header_bits + 1)
                    with m.If(header_bits == 8 * HEADER_BYTES - 1):
                        m.next = "start"
                give_up_at_end()

            with m.State("start"):
                m.d.sync += self.idle.eq(0), owed.eq(job.known)
                m.next = "checksum"
                with m.If(job.known & (header.command != Command.DESCRIBE)):
                    m.next = "body"

            with m.State("body"):
                m.d.comb += job.request.valid.eq(has_bit)
                with m.If(has_bit & job.request.ready):
                    m.d.comb += self.i.ready.eq(1)
                    m.d.sync += header.bits.eq(header.bits - 1)
                    with m.If(job.request.payload.last):
                        m.next = "checksum"
                give_up_at_end()

            with m.State("checksum"):
                m.d.comb += self.i.ready.eq(~self.i.payload.end)
                with m.If(has_end & ~owed):
                    with m.If(~self.intact):
                        m.d.sync += status.eq(Status.DAMAGED)
                    with m.Elif(~job.known):
                        m.d.sync += status.eq(Status.UNKNOWN)
                    with m.Else():
                        m.d.sync += status.eq(Status.DONE)
                    m.next = "pad"

            with m.State("pad"):
                send(0, position != 0)
                with m.If(position == 0):
                    m.next = "status"

            with m.State("status"):
                send(status.bit_select(~position, 1))
                with m.If(self.o.ready & position.all()):
                    m.next = "end"

            with m.State("end"):
                m.d.comb += self.o.valid.eq(1), self.o.payload.end.eq(1)
                with m.If(self.o.ready):
                    m.next = "idle"  # which takes the request's end
        return m
