"""The serial decoder with no ROM."""

from itertools import groupby, product

import pytest
from amaranth import Module, Signal
from amaranth.sim import Simulator
from common import codes
from hypothesis import given, settings
from hypothesis import strategies as st

from dloco.hdl import CoreSpec, build_core, verilog
from dloco.hdl.serial.decoding.recurrence import multiply_add
from dloco.model import Code
from dloco.sim import check_in_amaranth, given_traffic, random_traffic
from dloco.sim.beats import to_list

CORNERS = [
    Code(24, 3, "III"),
    Code(20, 1, "II-B"),
    Code(18, 16, "II-A"),
    Code(12, 3, q=2),
    Code(9, 2, q=7),
    Code(6, 1, q=16),
    [Code(21), Code(9, 1), Code(12, 2, "I", balanced=False)],
]


def decoder(codes):
    return CoreSpec("decoder", codes, rom="none")


@pytest.mark.parametrize("spec", [decoder(codes) for codes in CORNERS], ids=str)
def test_matches_the_model_under_stalls_and_resets(spec):
    check_in_amaranth(spec, random_traffic(spec, frames=16), resets=1)


@settings(max_examples=8)
@given(codes(max_m=24), st.integers(0, 99))
def test_any_code_at_full_speed(code, seed):
    spec = decoder(code)
    assert check_in_amaranth(spec, random_traffic(spec, 8, seed), stalls=False).idle_inputs == 0


@pytest.mark.parametrize(
    "code", [Code(4, 1, "none"), Code(4, 2, "none"), Code(5, 2, q=3), Code(7, 3, q=2)], ids=str
)
def test_every_index_is_the_words_place_in_the_sorted_list(code):
    words = [
        word
        for word in product(range(code.q), repeat=code.m)
        if all(len(list(run)) <= code.ell for _, run in groupby(word))
    ][: 1 << code.index_bits]
    traffic = given_traffic(decoder(code), words)
    assert [to_list(expected)[0].data for _, expected in traffic] == list(range(len(words)))
    check_in_amaranth(decoder(code), traffic, stalls=False)


@pytest.mark.parametrize("factor", range(1, 17))
def test_multiply_add(factor):
    m = Module()
    value, carry = Signal(3), Signal(range(factor))
    result = multiply_add(m, factor, value, carry)

    async def bench(ctx):
        for a, b in product(range(8), range(factor)):
            ctx.set(value, a)
            ctx.set(carry, b)
            assert ctx.get(result) == factor * a + b

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()


def test_stores_nothing():
    spec = decoder(Code())
    assert build_core(spec).rom_bits == 0
    assert "initial begin" not in verilog(spec)
    assert "initial begin" in verilog(CoreSpec("decoder", Code()))
