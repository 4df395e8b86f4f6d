"""The serial encoder's sources of thresholds, one for each kind of ROM."""

from collections.abc import Callable

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code

from ...parts.adder import carry_save
from ...parts.divider import exact_quotient
from ...parts.logic import decremented, gated, named, one_hot, resized, select
from ...parts.rom import read_rom, stored_bits
from ...parts.step import threshold_value
from ...spec import Rom
from .scale import Scale


class Thresholds(wiring.Component):
    """Takes a step's ``row`` and its :class:`Guess`. A clock later, ``terms`` sum to the threshold.

    Steps come in order, and ``start`` marks the first of a codeword in ``code``. ``repeats`` says
    that the symbol just found extended a run.
    """

    rom_bits: int
    adder_width = 0

    def __init__(self, scale: Scale, terms: int) -> None:
        self._scale = scale
        rows = scale.rows
        self._q = rows.codes[0].q
        super().__init__(
            {
                "start": In(1),
                "code": In(range(len(rows.codes))),
                "row": In(rows.address),
                "repeats": In(1),
                "threshold": In(range(self._q)),
                "short_room": In(range(rows.longest_run + 1)),
                "terms": Out(data.ArrayLayout(scale.width, terms)),
            }
        )


class ContributionThresholds(Thresholds):
    """Looks each threshold up.

    A row has a column for each room, for each threshold from the second. The first threshold is
    never short, so it makes do with a spare column of the second: a run has less than ℓ room.
    """

    def __init__(self, scale: Scale) -> None:
        super().__init__(scale, terms=1)
        self._block_bits = max(self._q - 3, 0).bit_length()
        rooms = range(1 << len(self.short_room))
        self._columns = [
            (1, 0) if (block, room) == (0, rooms[-1]) else (min(block + 2, self._q - 1), room)
            for block in range(1 << self._block_bits)
            for room in rooms
        ]
        self.rom_bits = stored_bits(scale.rows.each(self._thresholds))

    def _thresholds(self, code: Code, position: int) -> list[int]:
        return [threshold_value(code, position, *column) for column in self._columns]

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()

        def row(code: Code, position: int) -> list[int]:
            units = self._scale.units(code, position)
            return [threshold << units for threshold in self._thresholds(code, position)]

        words = [word for words in self._scale.rows.each(row) for word in words]
        room = self.short_room | (self.threshold[1:] == 0).replicate(len(self.short_room))
        block = select(self.threshold, [0, 0, *range(self._q - 2)])
        address = Cat(room, resized(block, self._block_bits), self.row)
        m.d.comb += self.terms[0].eq(read_rom(m, "rom", words, self._scale.width, address))
        return m


class CardinalityThresholds(Thresholds):
    """Derives each threshold from the paper's table, T(i) = (q−1)N(i)/q.

    Threshold t is t weights, less a shortfall if it is short. Both move down one position with
    the same table entry: q·weight(i−1) = weight(i) + T(i−ℓ), and the shortfall gains T(i−ℓ) for
    as long as the run lasts.
    """

    def __init__(self, scale: Scale) -> None:
        super().__init__(scale, terms=2)
        self.adder_width = scale.width
        self.rom_bits = scale.rows.cardinality_bits

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        scale, q = self._scale, self._q
        width = scale.width

        def cardinality(name: str, lag: bool) -> Value:
            def entry(code: Code, position: int) -> int:
                index = position - code.ell * lag
                return code.cardinalities[index] << scale.units(code, position) if index >= 0 else 0

            entries = scale.rows.each(entry)
            return read_rom(m, name, entries, max(*entries, 1).bit_length(), self.row)

        weight = Signal(width, reset_less=True)
        shortfall = Signal(width, reset_less=True)
        threshold = Signal.like(self.threshold, reset_less=True)
        short = Signal(reset_less=True)

        entering = cardinality("rom", lag=True)
        if q.bit_count() == 1:
            next_weight = (weight + entering) << scale.shift >> (q - 1).bit_length()
        else:
            # No shift divides by this q, so slide the weight's window of ℓ entries instead.
            next_weight = (weight + entering - cardinality("second_port", lag=False)) << scale.shift
        top = select(self.code, [scale.weight(code, code.m - 1) for code in scale.rows.codes])
        m.d.sync += [
            weight.eq(Mux(self.start, top, next_weight)),
            shortfall.eq(Mux(self.repeats, shortfall + entering, entering) << scale.shift),
            threshold.eq(self.threshold),
            short.eq(self.short_room.any()),
        ]

        terms = [
            named(m, "multiple", Mux(bit, weight << n, 0)[:width])
            for n, bit in enumerate(threshold)
        ]
        terms += [named(m, "less_shortfall", ~Mux(short, shortfall, 0))]
        if len(terms) == 2:
            terms += [Const(0, width)]
        m.d.comb += self.terms.eq(Cat(carry_save(m, terms, width, carry=1)))
        return m


class RecurrenceThresholds(Thresholds):
    """Has no table: it starts from the first position's weights, and runs the recurrence backwards.

    With w(k) = T(i) + … + T(i−k), the weight of a symbol that leaves its run k of room, the next
    position has w(k+1) − w(0) for w(k), and w(0) / (q−1) for the full weight. Threshold t is t − 1
    full weights and one more weight, which is lighter if the threshold is short.
    """

    rom_bits = 0

    def __init__(self, scale: Scale) -> None:
        q = scale.rows.codes[0].q
        super().__init__(scale, terms=2 if q <= 4 else 1 + (q - 2).bit_length())
        self._weight_bits = max(scale.rows.each(scale.weight)).bit_length()
        if scale.rows.longest_run > 1:
            self.adder_width = self._weight_bits - scale.shift

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        weights = self._weights(m)
        full = weights[-1]
        times = Signal(range(self._q - 1), reset_less=True)
        short_room = Signal.like(self.short_room, reset_less=True)
        m.d.sync += [times.eq(decremented(self.threshold)), short_room.eq(self.short_room)]

        shifted = [full << n for n in range(len(times))]
        multiples = [one_hot(times, shifted)] if self._q <= 4 else map(gated, times, shifted)
        terms = [select(short_room, [full, *weights]), *multiples]
        m.d.comb += self.terms.eq(Cat(resized(term, self._scale.width) for term in terms))
        return m

    def _weights(self, m: Module) -> list[Value]:
        """w(k) for each k. In a code with a lower ℓ, the spare ones hold the full weight."""
        scale, codes = self._scale, self._scale.rows.codes
        held = [Signal(self._weight_bits, reset_less=True) for _ in range(scale.rows.longest_run)]
        # An iCE40 subtracts with one cell per bit only if the subtrahend is stored inverted.
        weights = [named(m, "cardinality", ~held[0]), *held[1:]]
        current = Signal.like(self.code, reset_less=True)
        with m.If(self.start):
            m.d.sync += current.eq(self.code)

        next_full = named(m, "next_full", exact_quotient(m, weights[0], self._q - 1))
        for room, register in enumerate(held):
            options = [next_full] * len(codes)
            if room + 1 < len(weights):
                lighter = named(m, "lighter", (weights[room + 1] - weights[0])[: len(register)])
                options = [lighter if room + 1 < code.ell else next_full for code in codes]
            top = [scale.weight(code, code.m - 1, max(code.ell - room, 1)) for code in codes]
            weight = Mux(
                self.start, select(self.code, top), select(current, options) << scale.shift
            )
            m.d.sync += register.eq(weight if room else ~resized(weight, len(register)))
        return weights


THRESHOLDS: dict[Rom, Callable[[Scale], Thresholds]] = {
    Rom.CONTRIBUTION: ContributionThresholds,
    Rom.CARDINALITY: CardinalityThresholds,
    Rom.NONE: RecurrenceThresholds,
}
