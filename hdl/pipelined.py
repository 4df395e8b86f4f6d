"""What the two pipelined cores share."""

from functools import cached_property
from typing import Any, NamedTuple

from amaranth import EnableInserter, Module, Signal, Value
from amaranth.hdl import Fragment
from amaranth.lib import data

from dloco.model import Code

from .bridge import sum_count
from .core import Core
from .fifo import SkidBuffer
from .logic import select
from .pipeline import Pipeline, Timed


class Unrolled(NamedTuple):
    """The end of a datapath: a beat, and how long it took."""

    payload: Value
    valid: Value
    latency: int


class PipelinedCore(Core):
    """A datapath that takes a frame a clock, and stops as one when the output stalls."""

    @property
    def code(self) -> Code:
        return self.spec.codes[0]

    def unroll(self, m: Module) -> Unrolled:
        """Build the datapath from ``i``, as though nothing ever stalled."""
        raise NotImplementedError

    @cached_property
    def latency(self) -> int:
        # Counting the registers that were built cannot disagree with them.
        scratch = Module()
        clocks = self.unroll(scratch).latency
        Fragment.get(scratch, None)
        return clocks + 1

    def elaborate(self, platform: Any) -> Module:
        m, datapath = Module(), Module()
        end = self.unroll(datapath)
        m.submodules.skid = skid = SkidBuffer(self.spec.output_layout)
        m.submodules.datapath = EnableInserter(skid.i.ready)(datapath)
        payload = Signal(self.spec.output_layout, reset_less=True)
        m.d.comb += [
            self.i.ready.eq(skid.i.ready),
            skid.i.payload.eq(end.payload),
            skid.i.valid.eq(end.valid),
            skid.o.ready.eq(~self.o.valid | self.o.ready),
            self.o.payload.eq(payload),
        ]
        with m.If(skid.o.ready):
            m.d.sync += [self.o.valid.eq(skid.o.valid), payload.eq(skid.o.payload)]
        return m


def checksums(pipe: Pipeline, code: Code, symbols: data.View, clock: int) -> list[Timed]:
    """A codeword's check-sums, in the order that :class:`Bridge` takes them."""
    part = code.m // sum_count(code.scheme)
    return [
        pipe.weighted_sum(
            "checksum",
            [
                (Timed(symbols[n][bit], clock), 1 << bit)
                for n in range(start, start + part)
                for bit in range(2)
            ],
            width=2,
        )
        for start in reversed(range(0, code.m, part))
    ]


def complement_checksum(code: Code, total: Value) -> Value:
    """What a check-sum becomes when each of its symbols c becomes 3 − c."""
    part = code.m // sum_count(code.scheme)
    return select(total, [(3 * part - value) % 4 for value in range(4)])
