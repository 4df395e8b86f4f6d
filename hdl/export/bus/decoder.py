"""Packets of ASCII bases to packets of bytes."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, stream, wiring

from dloco.model import Flag
from dloco.model.alphabet import BASES

from ...parts.fifo import Fifo, SkidBuffer, Slot
from ...parts.logic import gated, incremented, named, select
from ...spec import Arch
from .gearbox import Gearbox
from .streams import fields, registered
from .wrapper import BusWrapper

# A character that is no base is `foreign`, and goes to the core as an A.
LETTER = data.StructLayout({"symbol": 2, "foreign": 1})

# What the core cannot know about a frame. It waits in a queue for the frame to come out. Only a
# core that corrects knows where its frames end, so there a whole packet has one note.
NOTE = data.StructLayout({"foreign": 1, "cut": 1, "empty": 1})


class BusDecoder(BusWrapper):
    """Reads a packet's letters, and gives the whole bytes of its messages."""

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        link, id_bits = self._link, self.spec.id_bits
        flagged = {"id_bits": id_bits, "flag_bits": self.spec.flag_bits}
        m.submodules.core = self.core
        m.submodules.to_core = to_core = Gearbox(
            [self._lanes],
            [self.spec.symbols_per_beat],
            unit=LETTER.size,
            id_bits=id_bits,
            hold_back=1,
        )
        m.submodules.from_core = from_core = Gearbox(
            self._message_sizes, [link.bits], gapless=link.gapless_at_core, **flagged
        )
        m.submodules.to_bus = to_bus = Gearbox(
            [link.bits], [8 * self._lanes], hold_back=8, gapless=link.gapless_at_bus, **flagged
        )

        beat = self.i.payload
        # A lane that is left out too early is foreign. Of several in a row, the last is enough.
        missing = ~beat.keep & (beat.keep.shift_right(1) | (~beat.last).replicate(self._lanes))
        lanes = zip(fields(beat.data, 8), beat.keep, named(m, "missing", missing), strict=True)
        self._take_beats(m, registered(m, to_core.i), [_read(m, *lane) for lane in lanes], items=1)
        notes_in, notes_out = self._queue_notes(m)
        self._feed_core(m, to_core.o, notes_in)
        # The shifter behind a pipelined core needs a clock to itself.
        sink = from_core.i if self.spec.arch is Arch.SERIAL else registered(m, from_core.i)
        self._drain_core(m, notes_out, sink)
        wiring.connect(m, from_core.o, to_bus.i)
        self._give_beats(
            m, to_bus, [byte[::-1] for byte in fields(to_bus.o.payload.data, 8)], items=8
        )
        m.d.comb += self.o.payload.flags.eq(to_bus.o.payload.flags)
        return m

    def _queue_notes(self, m: Module) -> tuple[stream.Interface, stream.Interface]:
        """The two ends of a queue with room for a note on every frame that is inside the core."""
        codes = self.spec.codes
        if self.spec.arch is Arch.SERIAL and all(
            c.frame_length > 4 and not c.corrects for c in codes
        ):
            # Here a frame is out before the next is in, and two registers are enough.
            m.submodules.newer_note = newer = SkidBuffer(NOTE)
            m.submodules.older_note = older = Slot(NOTE)
            wiring.connect(m, newer.o, older.i)
            return newer.i, older.o
        m.submodules.notes = fifo = Fifo(NOTE, self._frames_in_core)
        return fifo.i, fifo.o

    def _feed_core(self, m: Module, source: stream.Interface, notes: stream.Interface) -> None:
        """A beat that is short, or empty, goes to the core filled up with As."""
        core, beat, codes = self.core, source.payload, self.spec.codes
        letters = [LETTER(letter) for letter in fields(beat.data, LETTER.size)]
        foreign = named(m, "foreign", Cat(letter.foreign for letter in letters).any())
        final_places = [code.frame_length // len(letters) - 1 for code in codes]
        place, was_foreign = Signal(range(max(final_places) + 1)), Signal()
        corrects = self._corrects(beat.id)
        frame_ends = select(beat.id, [place == final for final in final_places])
        ends = named(m, "ends", beat.last | frame_ends & ~corrects)
        has_note = Mux(corrects, ~was_foreign & (foreign | ends), ends)

        taken = named(m, "taken", source.valid & source.ready)
        m.d.comb += [
            core.i.valid.eq(source.valid & notes.ready),
            core.i.payload.data.eq(Cat(letter.symbol for letter in letters)),
            core.i.payload.last.eq(beat.last),
            core.i.payload.id.eq(beat.id),
            source.ready.eq(core.i.ready & notes.ready),
            notes.valid.eq(taken & has_note),
            notes.payload.foreign.eq(was_foreign | foreign),
            notes.payload.cut.eq(beat.count != len(letters)),
            notes.payload.empty.eq(beat.count == 0),
        ]
        with m.If(taken):
            m.d.sync += [
                place.eq(Mux(ends, 0, incremented(place))),
                was_foreign.eq(notes.payload.foreign & ~ends),
            ]

    def _drain_core(self, m: Module, notes: stream.Interface, sink: stream.Interface) -> None:
        """A frame that the core flags gives zeros."""
        core, frame = self.core, self.core.o.payload
        uses_up_note = named(m, "uses_up_note", frame.last | ~self._corrects(frame.id))
        note = NOTE(named(m, "note", gated(notes.valid | uses_up_note, notes.payload)))
        can_pass = named(m, "can_pass", core.o.valid & (notes.valid | ~uses_up_note))
        flags = named(m, "flags", Mux(note.cut, int(Flag.ANY | Flag.CUT), frame.flags))
        m.d.comb += [
            sink.valid.eq(can_pass),
            sink.payload.data.eq(gated(~flags[0], self._turned(frame.id, frame.data))),
            sink.payload.count.eq(gated(~note.empty, select(frame.id, self._message_sizes))),
            sink.payload.last.eq(frame.last),
            sink.payload.id.eq(frame.id),
            sink.payload.flags.eq(flags | gated(note.foreign, int(Flag.ANY | Flag.RANGE))),
            core.o.ready.eq(can_pass & sink.ready),
            notes.ready.eq(core.o.ready & uses_up_note),
        ]

    def _corrects(self, code: Value) -> Value:
        return select(code, [each.corrects for each in self.spec.codes])


def _read(m: Module, character: Value, kept: Value, missing: Value) -> Value:
    """One lane as a ``LETTER``.

    The four letters differ only in bits 0, 1, 2 and 4, and the two cases in bit 5.
    """
    telling = [code & 0b111 | code >> 1 & 0b1000 for code in BASES.encode()]
    is_one_of_four = select(
        Cat(character[:3], character[4]), [int(n in telling) for n in range(16)]
    )
    is_base = named(m, "is_base", kept & character.matches("01-- 0---") & is_one_of_four)
    symbol = Cat(character[1] ^ character[2], character[1])
    return Cat(gated(is_base, symbol), Mux(kept, ~is_base, missing))
