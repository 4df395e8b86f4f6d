"""One bench for every core and code, in Amaranth's simulator."""

from contextlib import nullcontext
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from random import Random
from typing import Any

from amaranth import ClockDomain, Module
from amaranth.lib.data import StructLayout
from amaranth.sim import Simulator, SimulatorContext

from dloco import hdl
from dloco.hdl import CoreSpec

from .. import beats, stimulus
from ..beats import Beat
from ..traffic import BenchError, Fault, Traffic, compare, patience


@dataclass(frozen=True)
class Timing:
    """The clock edges, counted from the last reset, at which beats went in and came out."""

    inputs: list[int]
    outputs: list[int]

    @property
    def latency(self) -> int:
        """Edges from the one that took the first beat to the one that handed over the first."""
        return self.outputs[0] - self.inputs[0]

    @property
    def idle_inputs(self) -> int:
        """Clocks without a beat between the first and the last that went in."""
        return self.inputs[-1] - self.inputs[0] + 1 - len(self.inputs)

    @property
    def idle_outputs(self) -> int:
        """Clocks without a beat between the first and the last that came out."""
        return self.outputs[-1] - self.outputs[0] + 1 - len(self.outputs)


def check_in_amaranth(
    spec: CoreSpec,
    traffic: Traffic,
    *,
    stalls: bool = True,
    resets: int = 0,
    seed: int = 0,
    core: Any = None,
    waves: Path | None = None,
) -> Timing:
    """Send the traffic through a core; raise :class:`BenchError` if it does anything wrong.

    Each of the ``resets`` lasts one clock and falls at a random time; the strands that it catches
    in flight are sent again. ``core`` stands in for the one that ``spec`` builds.
    """
    top = Module()
    top.domains.sync = domain = ClockDomain()
    top.submodules.core = core = hdl.build_core(spec) if core is None else core
    bench = _Bench(spec, core, domain, stalls, Random(seed))
    timings = []

    async def process(ctx: SimulatorContext) -> None:
        rest = traffic
        for left in reversed(range(resets + 1)):
            # A reset comes within the next share of the traffic, or of the time it needs to drain.
            work = sum(max(map(len, exchange)) for exchange in rest)
            limit = bench.random.randint(1, 3 * work // (left + 1) + core.latency) if left else None
            timing, received = await bench.run(ctx, rest, limit)
            timings.append(timing)
            rest = rest[min(sum(beat.last for beat in received), len(rest) - 1) :]

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(process)
    with simulator.write_vcd(str(waves)) if waves else nullcontext():
        simulator.run()
    return timings[-1]


class _Bench:
    def __init__(
        self, spec: CoreSpec, core: Any, domain: ClockDomain, stalls: bool, random: Random
    ) -> None:
        self.spec, self.core, self.domain, self.random = spec, core, domain, random
        self.source_stalls, self.sink_stalls = (
            stimulus.stalls(spec, random.getrandbits(32)) if stalls else repeat(False)
            for _ in range(2)
        )
        self.stalls = stalls

    async def run(
        self, ctx: SimulatorContext, traffic: Traffic, limit: int | None
    ) -> tuple[Timing, list[Beat]]:
        """Reset the core, then run until the traffic is through or ``limit`` clocks are up."""
        spec, i, o = self.spec, self.core.i, self.core.o
        payload, outputs = i.payload.as_value(), (i.ready, o.valid, o.payload.as_value())
        layout = spec.input_layout
        waiting = [_pack(layout, beat) for sent, _ in traffic for beat in beats.to_list(sent)][::-1]
        wanted = sum(len(exchange.expected) for exchange in traffic)
        # A sink may wait for valid before it is ready; a source may not wait for ready.
        sink_waits = self.stalls and self.random.random() < 0.3

        ctx.set(self.domain.rst, 1)
        await ctx.tick()
        ctx.set(self.domain.rst, 0)

        timing, received = Timing([], []), list[Beat]()
        offering, stalled, quiet, clock = False, None, 0, 0
        fault = None
        while clock != limit and len(received) <= wanted:
            ready, valid, output = before = tuple(ctx.get(port) for port in outputs)
            eager, willing = not next(self.source_stalls), not next(self.sink_stalls)
            if not offering:
                offering = eager and bool(waiting)
                ctx.set(i.valid, offering)
                ctx.set(payload, waiting[-1] if offering else self.random.getrandbits(len(payload)))
            taking = willing and (valid or not sink_waits)
            ctx.set(o.ready, taking)
            _, _, *after = await ctx.tick().sample(*outputs)
            clock += 1

            if tuple(after) != before:
                fault = Fault.COMBINATIONAL
            elif stalled is not None and (not valid or output != stalled):
                fault = Fault.UNSTABLE
            elif quiet > patience(spec):
                fault = Fault.HANG
            drained = len(received) == wanted and not waiting and quiet > self.core.latency + 4
            if fault or drained:
                break

            stalled = output if valid and not taking else None
            quiet += willing and (offering or not waiting)
            if offering and ready:
                waiting.pop()
                timing.inputs.append(clock)
                offering, quiet = False, 0
            if valid and taking:
                received.append(_unpack(spec.output_layout, output))
                timing.outputs.append(clock)
                quiet = 0

        compare(spec, traffic, beats.from_list(received, spec.output_layout), whole=False)
        if fault:
            raise BenchError(f"{spec}: {clock} clocks after reset, {fault}")
        return timing, received


def _pack(layout: StructLayout, beat: Beat) -> int:
    return sum(getattr(beat, name) % (1 << field.width) << field.offset for name, field in layout)


def _unpack(layout: StructLayout, payload: int) -> Beat:
    fields = {name: (payload >> field.offset) % (1 << field.width) for name, field in layout}
    return Beat(**{"flags": 0, **fields})
