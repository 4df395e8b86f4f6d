"""What the two pipelined cores share."""

from functools import cached_property
from typing import NamedTuple

from amaranth import EnableInserter, Module, Signal, Value
from amaranth.build import Platform
from amaranth.hdl import Fragment

from dloco.model import Code

from ..core import Core
from ..parts.fifo import SkidBuffer
from .registers import Pipeline


class Unrolled(NamedTuple):
    """The end of a datapath: a beat, and how many clocks it took."""

    payload: Value
    valid: Value
    clocks: int


class PipelinedCore(Core):
    """A datapath that takes a frame per clock, and stops as one when the output stalls."""

    @property
    def code(self) -> Code:
        return self.spec.codes[0]

    def _unroll(self, pipe: Pipeline) -> Unrolled:
        """Build the datapath from ``i``, as though nothing ever stalled."""
        raise NotImplementedError

    @cached_property
    def _trial(self) -> tuple[Pipeline, Unrolled]:
        """A datapath built only to be measured, so that no formula can disagree with it."""
        pipe = Pipeline()
        end = self._unroll(pipe)
        Fragment.get(pipe.m, None)  # or Amaranth warns that it was never used
        return pipe, end

    @property
    def latency(self) -> int:
        return self._trial[1].clocks + 1

    @property
    def adder_width(self) -> int:
        return self._trial[0].adder_width

    @property
    def rom_bits(self) -> int:
        return 0

    def elaborate(self, platform: Platform | None) -> Module:
        m, pipe = Module(), Pipeline()
        end = self._unroll(pipe)
        m.submodules.skid = skid = SkidBuffer(self.spec.output_layout)
        m.submodules.datapath = EnableInserter(skid.i.ready)(pipe.m)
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
