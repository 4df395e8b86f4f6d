"""The decoder that reads one frame per clock."""

from amaranth import Cat, Signal, Value
from amaranth.lib import data

from ..parts.balancer import complemented_if
from ..parts.bridge import BridgeCheck, is_gc, written_bits
from ..parts.flags import flags
from ..parts.logic import less, named
from .adder_tree import weighted_sum
from .checksums import sums_complemented_if, unrolled_checksums
from .core import PipelinedCore, Unrolled
from .registers import Pipeline, Timed


class PipelinedDecoder(PipelinedCore):
    """Adds up all the serial decoder's terms at once. Clocks count from the held frame."""

    def _unroll(self, pipe: Pipeline) -> Unrolled:
        m, code, beat = pipe.m, self.code, self.i.payload

        # A frame waits here for the next, whose first symbol its bridge depends on.
        held, last, complemented = Signal(), Signal(reset_less=True), Signal(reset_less=True)
        codeword = Signal(data.ArrayLayout(2, code.m), reset_less=True)
        bridge = Signal(2 * code.bridge_length, reset_less=True)
        valid = named(m, "valid", held & (last | self.i.valid))
        m.d.sync += held.eq(self.i.valid | held & ~last)
        with m.If(self.i.valid):
            starts_with_gc = is_gc(beat.data[:2]) & code.balanced
            m.d.sync += [
                last.eq(beat.last),
                complemented.eq(starts_with_gc),
                codeword.eq(complemented_if(starts_with_gc, beat.data[: 2 * code.m])),
                bridge.eq(beat.data[2 * code.m :]),
            ]

        too_long, rises = self._runs(pipe, codeword)
        index = self._index(pipe, codeword, rises)
        checked = self._check_bridge(pipe, codeword, bridge, complemented, last)

        clock = max(index.clock, too_long.clock, checked.clock)
        total, verdict = pipe.at("index", index, clock), pipe.at("checked", checked, clock)
        mismatch, ends_strand, bits = verdict[0], verdict[1], verdict[2:]
        payload = Signal(self.spec.output_layout)
        m.d.comb += [
            payload.data.eq(Cat(bits, total)),
            payload.last.eq(ends_strand),
            payload.flags.eq(flags(pipe.at("too_long", too_long, clock), total[-1], mismatch)),
        ]
        return Unrolled(payload, pipe.delay("valid", valid, clock, reset=True), clock + 1)

    def _runs(self, pipe: Pipeline, codeword: data.View) -> tuple[Timed, Timed]:
        """Whether any run is too long; and from the left, whether each symbol's ends in a rise."""
        code = self.code
        neighbours = [(codeword[n], codeword[n + 1]) for n in range(code.m - 1)]
        same = pipe.register("same", Cat(a == b for a, b in neighbours))
        higher = pipe.register("higher", Cat(less(a, b) for a, b in neighbours))
        windows = [range(n, n + code.ell) for n in range(code.m - code.ell)]
        long = pipe.register("long", Cat(same[w.start : w.stop].all() for w in windows))
        rises = Cat(
            Cat(same[w.start : end].all() & higher[end] for end in w).any() for w in windows
        )
        return Timed(pipe.register("too_long", long.any()), 3), Timed(
            pipe.register("rises", rises), 2
        )

    def _index(self, pipe: Pipeline, codeword: data.View, rises: Timed) -> Timed:
        """The index, with one more bit to see it go out of range."""
        code = self.code
        weighted = [
            (Timed(codeword[n][bit], 0), code.weight(code.m - 1 - n) << bit)
            for n in range(code.m)
            for bit in range(2)
        ]
        # To keep every term positive, take all the excesses off and give back those not due.
        excesses = code.cardinalities[: len(rises.value)][::-1]
        for rise, excess in zip(rises.value, excesses, strict=True):
            weighted.append((Timed(~rise, rises.clock), excess))
        return weighted_sum(pipe, "index", weighted, code.index_bits + 1, offset=-sum(excesses))

    def _check_bridge(
        self, pipe: Pipeline, codeword: data.View, bridge: Value, complemented: Value, last: Value
    ) -> Timed:
        """Whether the bridge is wrong, whether it ends the strand, and then its message bits."""
        code = self.code
        sums = unrolled_checksums(pipe, code, codeword.as_value())
        clock = sums.clock + 1
        last_symbol = complemented_if(complemented, codeword[-1])
        complemented = pipe.delay("complemented", complemented, sums.clock)
        pipe.m.submodules.check = check = BridgeCheck(code.scheme)
        pipe.m.d.comb += [
            check.sums.eq(
                pipe.register("sums", sums_complemented_if(complemented, code, sums.value))
            ),
            check.last.eq(pipe.delay("last_symbol", last_symbol, clock)),
            check.received.eq(pipe.delay("bridge", bridge, clock)),
            check.next.eq(pipe.delay("next", self.i.payload.data[:2], clock)),
            check.has_next.eq(~pipe.delay("last", last, clock)),
        ]
        bits = written_bits(code.scheme, check.bits, pipe.register("complemented", complemented))
        return Timed(
            pipe.register("checked", Cat(check.mismatch, ~check.has_next, bits)), clock + 1
        )
