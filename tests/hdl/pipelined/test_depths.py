"""The shallow and deep cores against the model. The normal ones are in ``test_cores``."""

from itertools import product
from random import Random

import pytest

from dloco.hdl import CoreSpec, build_core
from dloco.model import Code, encode_strand
from dloco.sim import check_in_amaranth, given_traffic, random_traffic

ROLES = ["encoder", "decoder"]
DEPTHS = ["shallow", "deep"]
CORNERS = [
    Code(),
    Code(1, 1, "I"),
    Code(1, 2, "none"),
    Code(2, 3, "I", balanced=False),
    Code(3, 16, "III"),
    Code(8, 1, "II-B"),
    Code(7, 5, "II-A"),
]


def specs(code_list, roles=ROLES, depths=DEPTHS):
    return [
        CoreSpec(role, code, "pipelined", depth=depth)
        for code, role, depth in product(code_list, roles, depths)
    ]


@pytest.mark.parametrize("spec", specs(CORNERS), ids=str)
def test_matches_the_model_under_stalls_and_resets(spec):
    check_in_amaranth(spec, random_traffic(spec, frames=40), resets=2)


@pytest.mark.parametrize("spec", specs(CORNERS[1:5]), ids=str)
def test_keeps_its_latency_and_never_idles(spec):
    (code,) = spec.codes
    random = Random(0)
    strands = [
        [random.getrandbits(code.message_bits) for _ in range(min(frames, code.max_frames))]
        for frames in (3, 1, 1, 1, 2, 1, 4)
    ]
    if spec.role == "decoder":
        strands = [encode_strand(code, strand) for strand in strands]
    core = build_core(spec)
    timing = check_in_amaranth(spec, given_traffic(spec, strands), stalls=False, core=core)
    assert timing.latency == core.latency
    assert timing.idle_inputs == timing.idle_outputs == 0
