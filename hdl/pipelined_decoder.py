"""The decoder that reads one frame a clock."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from .bridge import BridgeCheck, is_gc, written_bits
from .logic import named
from .pipeline import Pipeline, Timed
from .pipelined import PipelinedCore, Unrolled, checksums, complement_checksum
from .verdict import flags


class PipelinedDecoder(PipelinedCore):
    """Adds up all the terms of ``terms.py`` at once, in a tree."""

    @property
    def adder_width(self) -> int:
        return self.code.index_bits + 1

    @property
    def rom_bits(self) -> int:
        return 0

    def unroll(self, m: Module) -> Unrolled:
        code, pipe = self.code, Pipeline(m)

        # Clock 0: a frame waits here for the next, whose first symbol its bridge depends on.
        arriving = data.ArrayLayout(2, code.frame_length)(self.i.payload.data)
        symbols = Signal(data.ArrayLayout(2, code.m), reset_less=True)
        bridge = Signal(2 * code.bridge_length, reset_less=True)
        complemented, last, held = Signal(reset_less=True), Signal(reset_less=True), Signal()
        valid = named(m, "valid", held & (last | self.i.valid))
        m.d.sync += held.eq(self.i.valid | held & ~last)
        with m.If(self.i.valid):
            flip = is_gc(arriving[0]) & code.balanced
            m.d.sync += [
                symbols.eq(self.i.payload.data ^ flip.replicate(2 * code.m)),
                bridge.eq(self.i.payload.data[2 * code.m :]),
                complemented.eq(flip),
                last.eq(self.i.payload.last),
            ]

        # Bit n of each compares symbol n + 1 with symbol n, counting from the left.
        pairs = [(symbols[n], symbols[n + 1]) for n in range(code.m - 1)]
        same = pipe.register("same", Cat(a == b for a, b in pairs))
        higher = pipe.register("higher", Cat(a < b for a, b in pairs))
        runs = range(code.m - code.ell)
        long_runs = pipe.register("long_runs", Cat(same[n : n + code.ell].all() for n in runs))
        too_long = Timed(pipe.register("too_long", long_runs.any()), 3)

        def ends_in_rise(n: int) -> Value:
            return Cat(same[n:end].all() & higher[end] for end in range(n, n + code.ell)).any()

        rises = pipe.register("rises", Cat(map(ends_in_rise, runs)))
        index = self._index(pipe, symbols, rises)

        sums = checksums(pipe, code, symbols, clock=0)
        summed = max(total.clock for total in sums)
        context = Cat(complemented, last, arriving[0], symbols[-1], bridge)
        complemented, last, *_ = context = pipe.delay("context", context, summed)
        written_sums = [
            Mux(complemented, complement_checksum(code, total.value), total.value) for total in sums
        ]
        m.submodules.check = check = BridgeCheck(code.scheme)
        m.d.sync += [
            check.sums.eq(Cat(written_sums)),
            check.has_next.eq(~last),
            check.next.eq(context[2:4]),
            check.last.eq(context[4:6] ^ complemented.replicate(2)),
            check.received.eq(context[6:]),
        ]
        bits = written_bits(code.scheme, check.bits, pipe.register("complemented", complemented))
        checked = pipe.register("checked", Cat(check.mismatch, ~check.has_next, bits))

        clock = max(index.clock, too_long.clock, summed + 2)
        checked = pipe.delay("checked", checked, clock - summed - 2)
        total = pipe.delay("index", index.value, clock - index.clock) | Const(0, self.adder_width)
        payload = Signal(self.spec.output_layout)
        m.d.comb += [
            payload.data.eq(Cat(checked[2:], total)),
            payload.last.eq(checked[1]),
            payload.flags.eq(
                flags(
                    run=pipe.delay("too_long", too_long.value, clock - too_long.clock),
                    out_of_range=total[-1],
                    bridge=checked[0],
                )
            ),
        ]
        return Unrolled(payload, pipe.delay("valid", valid, clock, reset=True), clock + 1)

    def _index(self, pipe: Pipeline, symbols: data.View, rises: Value) -> Timed:
        code = self.code
        weighted = [
            (Timed(symbols[n][bit], 0), code.weight(code.m - 1 - n) << bit)
            for n in range(code.m)
            for bit in range(2)
        ]
        # To keep every term positive, take all the excesses off and give back those not due.
        excesses = [code.cardinalities[code.m - 1 - n - code.ell] for n in range(len(rises))]
        weighted += [
            (Timed(~rise, 2), excess) for rise, excess in zip(rises, excesses, strict=True)
        ]
        return pipe.weighted_sum("index", weighted, self.adder_width, offset=-sum(excesses))
