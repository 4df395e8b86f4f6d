"""What cocotb runs inside the simulator. cocotb.py starts it and leaves it its job."""

import logging
import pickle
from pathlib import Path
from random import Random
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from dloco.hdl import CoreSpec

from .. import beats
from ..beats import Beat
from ..stimulus import stalls
from ..traffic import BenchError, Fault, Traffic, compare, patience
from .cocotb import JOB


@cocotb.test()
async def stream_under_stalls(dut: Any) -> None:
    """Part of the traffic, a reset in the middle of it, and then all of the traffic."""
    spec, traffic, seed = pickle.loads(Path(JOB).read_bytes())
    random = Random(seed)
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
    # One lane makes each element of a frame a whole beat.
    source = AxiStreamSource(
        AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst, byte_lanes=1
    )
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst, byte_lanes=1)
    source.set_pause_generator(stalls(spec, random.getrandbits(32)))
    sink.set_pause_generator(stalls(spec, random.getrandbits(32)))
    Clock(dut.clk, 10, "ns").start(start_high=False)

    for clock_limit in random.randint(1, patience(spec)), None:
        dut.rst.value = 1
        await ClockCycles(dut.clk, 1)
        source.clear()
        sink.clear()
        dut.rst.value = 0
        for sent, _ in traffic:
            data, _, ids, _ = zip(*beats.to_list(sent), strict=True)
            source.send_nowait(AxiStreamFrame(data, tid=list(ids)))
        await _watch(dut, spec, traffic, clock_limit)
        received = beats.from_list(_received(sink), spec.output_layout)
        compare(spec, traffic, received, whole=clock_limit is None)


async def _watch(dut: Any, spec: CoreSpec, traffic: Traffic, clock_limit: int | None) -> None:
    """Hold the ports to the stream rules until the core falls quiet or the clocks are up."""
    names = [f"m_axis_{name}" for name in ("tdata", "tlast", "tid", "tuser")]
    payload = [getattr(dut, name) for name in names if hasattr(dut, name)]
    to_send = sum(len(exchange.sent) for exchange in traffic)
    to_receive = sum(len(exchange.expected) for exchange in traffic)
    stalled, quiet, clock = None, 0, 0
    while clock != clock_limit and quiet <= patience(spec) and to_receive >= 0:
        await RisingEdge(dut.clk)
        clock += 1
        when = f"{spec}: {clock} clocks after reset"
        valid, ready = dut.m_axis_tvalid, dut.s_axis_tready
        for port in [valid, ready, *(payload if valid.value == 1 else [])]:
            if not port.value.is_resolvable:
                raise BenchError(f"{when}, {port._name} is {port.value}")
        if clock == 1 and (valid.value or ready.value):
            raise BenchError(f"{when}, tready or tvalid is still high")
        output = [port.value for port in payload] if valid.value else None
        if stalled not in (None, output):
            raise BenchError(f"{when}, {Fault.UNSTABLE}")

        offering, taking = bool(dut.s_axis_tvalid.value), bool(dut.m_axis_tready.value)
        stalled = None if taking else output
        quiet += taking and (offering or not to_send)
        if offering and ready.value:
            to_send, quiet = to_send - 1, 0
        if taking and output:
            to_receive, quiet = to_receive - 1, 0
    if quiet > patience(spec) and (to_send or to_receive):
        raise BenchError(f"{when}, {Fault.HANG}")
    if to_receive < 0:
        raise BenchError(f"{when}, a beat too many came out")


def _received(sink: AxiStreamSink) -> list[Beat]:
    received: list[Beat] = []
    while not sink.empty():
        frame = sink.recv_nowait(compact=False)
        zeros = [0] * len(frame.tdata)
        lasts = [*zeros[1:], 1]
        received += map(Beat, frame.tdata, lasts, frame.tid or zeros, frame.tuser or zeros)
    return received
