from collections import Counter

import numpy as np
import pytest
from common import codes
from hypothesis import given
from hypothesis import strategies as st

from dloco.hdl import CoreSpec
from dloco.model import Code, Flag, InputError, decode_strand, encode_strand, from_text
from dloco.model.batch.engine import BatchEngine
from dloco.sim import BenchError, beats, given_traffic, random_traffic
from dloco.sim.beats import DATA, FLAGS, ID, LAST, Beat
from dloco.sim.traffic import compare, count_frames

SEVERAL = [Code(9, 3, "IV"), Code(5, 2, "II-B"), Code(4, 1, "none")]


def test_a_pipelined_beat_has_its_first_symbol_lowest():
    spec = CoreSpec("decoder", Code(4, 3, "I", balanced=False), "pipelined")
    [(sent, expected)] = given_traffic(spec, [from_text("AGACG")])
    assert beats.to_list(sent) == [Beat(0b10_11_00_10_00, last=1, id=0, flags=0)]
    # AGAC is codeword 34, and G is the highest symbol that may follow it.
    assert beats.to_list(expected) == [Beat(34 << 1 | 1, last=1, id=0, flags=0)]


@given(codes(max_m=12), st.sampled_from(["encoder", "decoder"]), st.integers(0, 99))
def test_expected_beats_are_the_plain_models(code, role, seed):
    spec = CoreSpec(role, code)
    traffic = random_traffic(spec, 12, seed)
    assert count_frames(spec, traffic) >= 12
    for sent, expected in traffic:
        values = [beat.data % 2 ** spec.input_layout["data"].width for beat in beats.to_list(sent)]
        got = beats.to_list(expected)
        assert [beat.last for beat in got] == [0] * (len(got) - 1) + [1]
        if role == "encoder":
            assert [beat.data for beat in got] == encode_strand(code, values)
        else:
            frames = decode_strand(code, values)
            assert [(beat.data, beat.flags & 31) for beat in got] == frames
            assert [beat.flags >> 5 for beat in got] == [frame.corrected for frame in frames]


def test_decoder_traffic_raises_each_flag_alone_and_together():
    traffic = random_traffic(CoreSpec("decoder", Code()), 400)
    seen = Counter(flags for _, expected in traffic for flags in expected[:, FLAGS].tolist())
    causes = [Flag.RUN, Flag.RANGE, Flag.BRIDGE, Flag.CUT]
    causes += [Flag.RUN | Flag.BRIDGE, Flag.RANGE | Flag.BRIDGE]
    assert set(seen) == {0, *(Flag.ANY | cause for cause in causes)}
    assert seen[0] > 100


def test_traffic_for_several_codes_has_unknown_numbers_and_junk():
    traffic = random_traffic(CoreSpec("encoder", SEVERAL), 200)
    numbers = {(int(sent[0, ID]), int(expected[0, ID])) for sent, expected in traffic}
    assert {(0, 0), (1, 1), (2, 2)} < numbers
    assert all(out == 0 for tid, out in numbers if tid > 2)
    assert any(len(set(sent[:, ID])) > 1 for sent, _ in traffic)
    assert any(sent[:, -1].max() > 127 for sent, _ in traffic)
    assert any(not sent[-1, LAST] for sent, _ in traffic if sent[0, ID] == 2)


def test_long_traffic_has_the_shortest_and_longest_strands():
    traffic = random_traffic(CoreSpec("encoder", Code()), 10_000, model=BatchEngine)
    assert {1, 1024} <= {len(sent) for sent, _ in traffic}


def test_the_seed_decides_the_traffic():
    spec = CoreSpec("decoder", SEVERAL)
    a, b, c = (
        b"".join(sent.tobytes() for sent, _ in random_traffic(spec, 40, seed)) for seed in (1, 1, 2)
    )
    assert a == b != c


def test_compare_sees_every_bit_but_a_flagged_message():
    code = Code(5, 2, "II-B")
    spec = CoreSpec("decoder", code)
    traffic = given_traffic(spec, [encode_strand(code, [77]), [0] * code.frame_length])
    right = np.concatenate([expected for _, expected in traffic])
    compare(spec, traffic, right)
    unseen = set()
    for beat, column, bit in np.ndindex(*right.shape, 8):
        wrong = right.copy()
        wrong[beat, column] ^= 1 << bit
        try:
            compare(spec, traffic, wrong)
            unseen.add((beat, 8 * (column - DATA) + bit))
        except BenchError as error:
            assert f"beat 0 of strand {beat}" in str(error)
    assert unseen == {(1, bit) for bit in range(code.message_bits)}

    compare(spec, traffic, right[:1], whole=False)
    with pytest.raises(BenchError, match="1 beats came out, not 2"):
        compare(spec, traffic, right[:1])
    with pytest.raises(BenchError, match="3 beats came out, not 2"):
        compare(spec, traffic, right[[0, 1, 1]], whole=False)


def test_strands_that_a_core_cannot_take_are_refused():
    with pytest.raises(InputError, match="whole frames"):
        given_traffic(CoreSpec("decoder", Code(), "pipelined"), [[0] * 25])
    with pytest.raises(InputError, match="42 bits wide"):
        given_traffic(CoreSpec("encoder", Code()), [[1 << 42]])


def test_traffic_for_scheme_v_has_indels_too_many_edits_and_ragged_ends():
    code = Code(11, 3, "V")
    traffic = random_traffic(CoreSpec("decoder", code), 1500, model=BatchEngine)
    seen = Counter(flags for _, expected in traffic for flags in expected[:, FLAGS].tolist())
    causes = Flag.RUN, Flag.RANGE, Flag.BRIDGE, Flag.CUT
    assert set(seen) == {0, 32, *(Flag.ANY | cause for cause in causes)}
    assert seen[32] > 200
    usable = [(sent, out) for sent, out in traffic if not (out[:, FLAGS] & Flag.ANY).any()]
    assert {-2, -1, 0, 1, 2} <= {len(sent) - len(out) * code.frame_length for sent, out in usable}
