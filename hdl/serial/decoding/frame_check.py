"""Finding a frame's faults."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.build import Platform
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from dloco.model import Code, Scheme

from ...parts.bridge import BridgeCheck, per_scheme, written_bits
from ...parts.checksum import Checksum
from ...parts.logic import at_least, named, select
from .deframer import OUTCOME, placed_layout


class FrameCheck(wiring.Component):
    """Checks all of a frame but its index, one ``placed`` symbol at a time.

    The frame's ``report`` is ``finished`` a clock after the next frame's first symbol, on which
    its bridge depends, or two clocks after the strand's last. In scheme V the corrector has
    checked the bridge, so every frame finishes as a strand's last does.
    """

    def __init__(self, codes: Sequence[Code]) -> None:
        self._codes = codes
        report = data.StructLayout(
            {
                "too_long": 1,
                "foreign": 1,  # it has a symbol of q or more
                "cut": 1,
                "mismatch": 1,
                "bits": 2,
                "corrected": 1,
                "last": 1,
                "code": range(len(codes)),
            }
        )
        super().__init__(
            {
                "placed": In(placed_layout(codes)),
                "too_long": In(1),
                "finished": Out(1),
                "report": Out(report),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        codes, placed = self._codes, self.placed
        m.submodules.checksum = checksum = Checksum()
        m.d.comb += [
            checksum.take.eq(placed.valid & placed.in_codeword),
            checksum.symbol.eq(placed.symbol),
            checksum.opens.eq(placed.opens_sum),
        ]

        so_far = Signal.like(self.report, reset_less=True)
        complemented = Signal(reset_less=True)
        longest_bridge = max(0 if code.corrects else code.bridge_length for code in codes)
        latest = Signal(data.ArrayLayout(2, longest_bridge + 1), reset_less=True)
        with m.If(placed.valid):
            m.d.sync += [
                latest.eq(Cat(placed.symbol, latest)),
                complemented.eq(placed.complemented),
                so_far.cut.eq(~placed.closing),
                so_far.last.eq(placed.last),
                so_far.code.eq(placed.code),
            ]
        foreign = at_least(placed.symbol, codes[0].q)
        with m.If(checksum.take):
            m.d.sync += so_far.too_long.eq(self.too_long | so_far.too_long & ~placed.first)
            m.d.sync += so_far.foreign.eq(foreign | so_far.foreign & ~placed.first)

        outcome = OUTCOME(latest[0])

        def check_bridge(scheme: Scheme) -> Value:
            if scheme is Scheme.V:
                return outcome.mismatch
            m.submodules[f"bridge_{scheme.name}"] = check = BridgeCheck(scheme)
            length = scheme.bridge_length
            m.d.comb += [
                check.received.eq(Cat(latest[n] for n in reversed(range(length)))),
                check.last.eq(latest[length]),
                check.sums.eq(checksum.sums),
                check.next.eq(placed.symbol),
                check.has_next.eq(~so_far.last),
            ]
            return Cat(check.mismatch, written_bits(scheme, check.bits, complemented))

        checked = named(m, "checked", select(so_far.code, per_scheme(codes, check_bridge)))
        corrects = select(so_far.code, [code.corrects for code in codes])
        complete = named(m, "complete", so_far.last | corrects)
        waiting = Signal()
        report = Signal.like(self.report, reset_less=True)
        m.d.comb += self.report.eq(report)
        m.d.sync += [
            waiting.eq(Mux(placed.valid, placed.closing | placed.last, waiting & ~complete)),
            self.finished.eq(waiting & (complete | placed.valid)),
            report.eq(so_far),
            Cat(report.mismatch, report.bits).eq(checked),
            report.corrected.eq(corrects & outcome.corrected),
        ]
        return m
