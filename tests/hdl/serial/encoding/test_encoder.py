"""The serial encoder with no ROM, and in scheme V. tests/hdl/test_cores.py has its other kinds."""

from random import Random

import pytest

from dloco.hdl import CoreSpec, Rom, build_core, verilog
from dloco.model import Code, codeword_at, index_of
from dloco.sim import check_in_amaranth, given_traffic, random_traffic


def encoder(codes, rom):
    return CoreSpec("encoder", map(Code.parse, codes.split()), rom=rom)


def check_at_full_speed(spec, traffic):
    core = build_core(spec)
    timing = check_in_amaranth(spec, traffic, stalls=False, core=core)
    assert timing.idle_outputs == 0
    return core, timing


WITH_NO_ROM = ["21:3:IV", "1:1:I", "11:1:II-B", "13:2:none", "6:16:III", "9:3:IV 7:2:II-B 5:1:I"]
# One m and several, which take different buffers.
WITH_SCHEME_V = ["1:2:V", "8:2:V:unbalanced", "5:3:V 5:3:IV", "7:3:V 3:3:III 4:2:V"]
SPECS = [
    *(encoder(codes, Rom.NONE) for codes in WITH_NO_ROM),
    *(encoder(codes, rom) for codes in WITH_SCHEME_V for rom in Rom),
    encoder("64:3:V", None),
]


@pytest.mark.parametrize("spec", SPECS, ids=str)
def test_matches_the_model_under_stalls_and_resets(spec):
    check_in_amaranth(spec, random_traffic(spec, frames=6 * len(spec.codes)), resets=1)


@pytest.mark.parametrize("spec", [encoder("9:3:IV", "none"), encoder("9:3:V", None)], ids=str)
def test_keeps_its_latency_and_never_idles(spec):
    random, bits = Random(0), spec.message_bits
    strands = [[random.getrandbits(bits) for _ in range(frames)] for frames in (3, 1, 1, 2)]
    core, timing = check_at_full_speed(spec, given_traffic(spec, strands))
    assert timing.latency == core.latency


@pytest.mark.parametrize(
    "code", [Code(4, 2, "none"), Code(8, 3, q=2), Code(5, 2, q=3), Code(3, 1, q=6)], ids=str
)
def test_every_message_of_a_small_code_with_no_rom(code):
    spec = CoreSpec("encoder", code, rom="none")
    check_at_full_speed(spec, given_traffic(spec, [[n] for n in range(1 << code.message_bits)]))


@pytest.mark.parametrize("ell", [1, 2, 3])
def test_the_recurrence_is_right_to_the_last_bit(ell):
    """Only an index next to a threshold shows a weight that is off by one."""
    code, random = Code(12, ell, "none"), Random(ell)
    strands = []
    for kept in range(1, code.m):
        lowest = codeword_at(code, random.getrandbits(code.index_bits))[:kept]
        while len(lowest) < code.m:
            lowest.append(int(lowest[-ell:] == [0] * ell))
        index = index_of(code, lowest)
        strands += [[index], [max(index - 1, 0)]]
    spec = CoreSpec("encoder", code, rom="none")
    check_at_full_speed(spec, given_traffic(spec, strands))


def test_with_no_rom_even_the_cuts_that_move_are_logic():
    tabled, bare = (verilog(encoder("13:2:II-B", rom)) for rom in ("cardinality", "none"))
    assert "initial begin" in tabled
    assert "initial begin" not in bare
