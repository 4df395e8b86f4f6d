"""What the two pipelined cores share."""

from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

from amaranth import EnableInserter, Module, Value
from amaranth.build import Platform
from amaranth.hdl import Fragment
from amaranth.lib import wiring

from dloco.model import Code

from ..core import Core
from ..spec import Target
from .outlets import Outlet, Reservoir, Skid
from .plan import PLANS, Plan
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

    @property
    def plan(self) -> Plan:
        plan = PLANS[self.spec.depth]
        # On a chip a ring is flip-flops too, with a multiplexer besides.
        return replace(plan, shortest_ring=inf) if self.spec.target is Target.ASIC else plan

    @property
    def _outlet(self) -> type[Outlet]:
        return Reservoir if self.plan.copies_stall else Skid

    def _unroll(self, pipe: Pipeline) -> Unrolled:
        """Build the datapath from ``i``, as though nothing ever stalled."""
        raise NotImplementedError

    @cached_property
    def _trial(self) -> tuple[Pipeline, Unrolled]:
        """A datapath built only to be measured, so that no formula can disagree with it."""
        pipe = Pipeline(self.plan)
        end = self._unroll(pipe)
        for section in pipe.sections:
            Fragment.get(section, None)  # or Amaranth warns that it was never used
        return pipe, end

    @property
    def latency(self) -> int:
        return self._trial[1].clocks + self._outlet.latency

    @property
    def adder_width(self) -> int:
        return self._trial[0].adder_width

    @property
    def rom_bits(self) -> int:
        return 0

    def elaborate(self, platform: Platform | None) -> Module:
        m, pipe = Module(), Pipeline(self.plan)
        end = self._unroll(pipe)
        m.submodules.outlet = outlet = self._outlet(self.spec.output_layout, len(pipe.sections))
        for n, section in enumerate(pipe.sections):
            m.submodules[f"datapath_{n}"] = EnableInserter(outlet.enables[n])(section)
        m.d.comb += [
            self.i.ready.eq(outlet.i.ready),
            outlet.i.payload.eq(end.payload),
            outlet.i.valid.eq(end.valid),
        ]
        wiring.connect(m, outlet.o, wiring.flipped(self.o))
        return m
