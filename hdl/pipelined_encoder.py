"""The encoder that writes one frame a clock."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from dloco.model import Scheme

from .balancer import Balancer, lean_of
from .bridge import SUMS, Bridge, is_gc, steered_bits, written_bits
from .pipeline import Pipeline, Timed
from .pipelined import PipelinedCore, Unrolled, checksums, complement_checksum
from .pipelined_codewords import unrolled_codeword
from .step import difference_bits

# All that a bridge needs to know about the frames on its two sides.
ENDS = data.StructLayout({"first": 2, "final": 2, "sums": SUMS, "bits": 2, "last": 1})


class PipelinedEncoder(PipelinedCore):
    """Unrolls the steps, then balances and bridges whole codewords."""

    @property
    def adder_width(self) -> int:
        return difference_bits(self.code.weight(self.code.m - 1))

    @property
    def rom_bits(self) -> int:
        return 0

    def unroll(self, m: Module) -> Unrolled:
        code, pipe = self.code, Pipeline(m)
        message = self.i.payload
        codeword, found = unrolled_codeword(m, code, message.data[code.bridge_bits :])
        valid = pipe.delay("valid", self.i.valid, found, reset=True)
        payload = Signal(self.spec.output_layout)
        if code.scheme is Scheme.NONE:
            m.d.comb += [payload.data.eq(codeword), payload.last.eq(1)]
            return Unrolled(payload, valid, found)

        rest = pipe.long_delay("rest", Cat(message.last, message.data[: code.bridge_bits]), found)
        symbols = data.ArrayLayout(2, code.m)(codeword)
        sums = checksums(pipe, code, symbols, clock=0)
        steered = [*map(is_gc, symbols), *steered_bits(code.scheme, rest[1:])]
        half_bits = (len(steered) // 2 + 1).bit_length() + 1
        half_disparity = pipe.weighted_sum(
            "half_disparity", [(Timed(gc, 0), 1) for gc in steered], half_bits, -len(steered) // 2
        )
        clock = max(total.clock for total in [*sums, half_disparity])

        ends = Signal(ENDS)
        m.d.comb += [
            Cat(ends.first, ends.final, ends.last, ends.bits).eq(
                pipe.delay("ends", Cat(symbols[0], symbols[-1], rest), clock)
            ),
            ends.sums.eq(Cat(pipe.delay("sum", s.value, clock - s.clock) for s in sums)),
        ]
        valid = pipe.delay("valid", valid, clock, reset=True)
        complement: Value = Const(0)
        if code.balanced:
            half = pipe.delay("half", half_disparity.value, clock - half_disparity.clock)
            complement, clocks = self._balance(m, ends, half | Const(0, half_bits), valid)
            ends = pipe.delay("ends", ends, clocks)
            valid = pipe.delay("valid", valid, clocks, reset=True)
            clock += clocks
        codeword = pipe.long_delay("waiting", codeword, clock)

        # A frame waits here for the next, whose first symbol its bridge depends on.
        written = self._as_written(m, ends, complement)
        held, held_ends = Signal(), Signal(ENDS, reset_less=True)
        held_codeword = Signal.like(codeword, reset_less=True)
        m.d.sync += held.eq(valid | held & ~held_ends.last)
        with m.If(valid):
            m.d.sync += [
                held_ends.eq(written),
                held_codeword.eq(codeword ^ complement.replicate(len(codeword))),
            ]
        m.d.comb += [
            payload.data.eq(Cat(held_codeword, self._bridge(m, held_ends, written).symbols)),
            payload.last.eq(held_ends.last),
        ]
        return Unrolled(payload, held & (held_ends.last | valid), found + clock + 1)

    def _balance(self, m: Module, ends: data.View, half: Value, valid: Value) -> Timed:
        """Whether to complement each codeword.

        A frame moves the running disparity by its own, and by the drift of the bridge before it,
        which depends on whether either frame is complemented. All four cases are worked out
        ahead, which leaves one addition and one choice in the loop.
        """
        code, pipe = self.code, Pipeline(m)
        m.submodules.balancer = balancer = Balancer([code], largest_step=code.m + 5)
        previous = Signal(ENDS, init={"last": 1})
        with m.If(valid):
            m.d.sync += previous.eq(ends)
        befores = [self._as_written(m, previous, Const(flip)) for flip in range(2)]
        afters = [self._as_written(m, ends, Const(flip)) for flip in range(2)]
        own = Cat(Const(code.m % 2), half).as_signed()
        owns = [pipe.register("own", own), pipe.register("negated", -own)]

        def step(before: data.View, flip: int) -> Value:
            drift = Mux(previous.last, 0, self._bridge(m, before, afters[flip]).drift)
            return Value.cast(pipe.register("step", owns[flip] + pipe.register("drift", drift)))

        complemented = Signal(reset_less=True)
        for flip in range(2):
            after_kept, after_complemented = (step(before, flip) for before in befores)
            m.d.comb += balancer.steps[flip].eq(Mux(complemented, after_complemented, after_kept))
        m.d.comb += [
            balancer.lean.eq(pipe.delay("lean", lean_of(half, code.m % 2), 2)),
            balancer.count.eq(pipe.delay("valid", valid, 2, reset=True)),
            balancer.restart.eq(pipe.delay("last", ends.last, 2)),
        ]
        with m.If(balancer.count):
            m.d.sync += complemented.eq(balancer.complement)
        return Timed(complemented, 3)

    def _as_written(self, m: Module, ends: data.View, complement: Value) -> data.View:
        code, written = self.code, Signal(ENDS)
        m.d.comb += [
            written.first.eq(ends.first ^ complement.replicate(2)),
            written.final.eq(ends.final ^ complement.replicate(2)),
            written.sums.eq(
                Cat(Mux(complement, complement_checksum(code, total), total) for total in ends.sums)
            ),
            written.bits.eq(written_bits(code.scheme, ends.bits, complement)),
            written.last.eq(ends.last),
        ]
        return written

    def _bridge(self, m: Module, before: data.View, after: data.View) -> Bridge:
        bridge = Bridge(self.code.scheme)
        m.submodules += bridge
        m.d.comb += [
            bridge.last.eq(before.final),
            bridge.sums.eq(before.sums),
            bridge.bits.eq(before.bits),
            bridge.next.eq(after.first),
            bridge.has_next.eq(~before.last),
        ]
        return bridge
