"""Packets of bytes to packets of ASCII bases."""

from amaranth import Module, Mux, Signal
from amaranth.build import Platform
from amaranth.lib import wiring

from dloco.model import Scheme
from dloco.model.alphabet import BASES

from ...parts.logic import gated, named, resized, select
from .gearbox import Gearbox
from .wrapper import BusWrapper, fields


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
        kept = map(gated, beat.keep, fields(beat.data, 8))
        self._take_beats(m, from_bus, [byte[::-1] for byte in kept], items=8)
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
        strands = Signal(range(self._frames_in_core + 1))  # that are wholly in, and not yet out
        empty = named(m, "empty", message.count == 0)
        has_room = named(m, "has_room", ~strands.all())
        drained = named(m, "drained", strands == 0)
        lone_frame = select(message.id, [code.scheme is Scheme.NONE for code in self.spec.codes])
        m.d.comb += [
            core.i.valid.eq(to_core.o.valid & ~empty & has_room),
            core.i.payload.data.eq(self._turned(message.id, message.data)),
            core.i.payload.last.eq(message.last | lone_frame),
            core.i.payload.id.eq(message.id),
            to_core.o.ready.eq(Mux(empty, drained & to_bus.i.ready, has_room & core.i.ready)),
            to_bus.i.valid.eq(core.o.valid | to_core.o.valid & empty & drained),
            symbols.data.eq(gated(core.o.valid, core.o.payload.data)),
            symbols.count.eq(gated(core.o.valid, self.spec.symbols_per_beat)),
            symbols.last.eq(~core.o.valid | core.o.payload.last),
            symbols.id.eq(Mux(core.o.valid, core.o.payload.id, message.id)),
            core.o.ready.eq(to_bus.i.ready),
        ]
        enters, leaves = (port.valid & port.ready & port.payload.last for port in (core.i, core.o))
        with m.If(enters != leaves):
            m.d.sync += strands.eq(strands + Mux(leaves, -1, 1))
