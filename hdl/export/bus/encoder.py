"""Packets of bytes to packets of ASCII bases."""

from amaranth import Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring
from amaranth.utils import ceil_log2

from dloco.model import Scheme
from dloco.model.alphabet import BASES

from ...parts.logic import decremented, gated, incremented, resized, select
from ...spec import Arch
from .gearbox import Gearbox
from .streams import fields, registered
from .wrapper import BusWrapper


class BusEncoder(BusWrapper):
    """Cuts a packet into messages, the last padded with zeros, and spells the strand out."""

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        link, id_bits = self._link, self.spec.id_bits
        m.submodules.core = self.core
        m.submodules.from_bus = from_bus = Gearbox(
            [8 * self._lanes], [link.bits], id_bits=id_bits, gapless=link.gapless_at_bus
        )
        m.submodules.to_core = to_core = Gearbox(
            [link.bits],
            self._message_sizes,
            id_bits=id_bits,
            hold_back=1,
            gapless=link.gapless_at_core,
        )
        m.submodules.to_bus = to_bus = Gearbox(
            [self.spec.symbols_per_beat], [self._lanes], unit=2, id_bits=id_bits
        )

        beat = self.i.payload
        kept = [Mux(beat.keep[n], byte, 0) for n, byte in enumerate(fields(beat.data, 8))]
        # Beside a serial encoder's subtraction, the path from the bus is short as it is.
        sink = from_bus.i if self.spec.arch is Arch.SERIAL else registered(m, from_bus.i)
        self._take_beats(m, sink, [byte[::-1] for byte in kept], items=8)
        wiring.connect(m, from_bus.o, to_core.i)
        self._encode(m, to_core, to_bus)
        letters = [
            select(symbol, list(BASES.encode())) for symbol in fields(to_bus.o.payload.data, 2)
        ]
        self._give_beats(m, to_bus, [resized(letter, 8) for letter in letters], items=1)
        return m

    def _encode(self, m: Module, to_core: Gearbox, to_bus: Gearbox) -> None:
        """An empty packet has no frame. It waits for the core to drain, and goes round it."""
        core, message, symbols = self.core, to_core.o.payload, to_bus.i.payload
        # Those that are wholly in, and not yet out. The top bit says that there is no room.
        strands = Signal(ceil_log2(self._frames_in_core) + 1)
        empty, has_room, goes_round = to_core.empty, ~strands[-1], Signal()
        m.d.sync += goes_round.eq(
            Mux(goes_round, ~to_bus.i.ready, to_core.o.valid & empty & (strands == 0))
        )
        lone_frame = select(message.id, [code.scheme is Scheme.NONE for code in self.spec.codes])
        m.d.comb += [
            core.i.valid.eq(to_core.o.valid & ~empty & has_room),
            core.i.payload.data.eq(self._turned(message.id, message.data)),
            core.i.payload.last.eq(message.last | lone_frame),
            core.i.payload.id.eq(message.id),
            to_core.o.ready.eq(Mux(empty, goes_round & to_bus.i.ready, has_room & core.i.ready)),
            to_bus.i.valid.eq(core.o.valid | goes_round),
            symbols.data.eq(gated(~goes_round, core.o.payload.data)),
            symbols.count.eq(gated(~goes_round, self.spec.symbols_per_beat)),
            symbols.last.eq(goes_round | core.o.payload.last),
            symbols.id.eq(Mux(goes_round, message.id, core.o.payload.id)),
            core.o.ready.eq(to_bus.i.ready),
        ]
        enters, leaves = (port.valid & port.ready & port.payload.last for port in (core.i, core.o))
        with m.If(enters != leaves):
            m.d.sync += strands.eq(Mux(leaves, decremented(strands), incremented(strands)))
