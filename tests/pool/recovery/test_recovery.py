"""Files come back from damaged reads, and a wrong file never does."""

import random
from itertools import pairwise

import numpy as np
import pytest
from common import codes
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pools import (
    CODE,
    ENGINE,
    FORWARD,
    REVERSE,
    SpecifiedPool,
    random_dna,
    random_file,
    substituted,
    turned,
    xor,
)

from dloco.model import BatchEngine, Code, DamageError, Flag, InputError, ReferenceEngine
from dloco.pool import Noise, Pool, Primers, SimulatedReads, recover

DATA = random_file(9000)
OLIGOS = list(Pool(DATA, ENGINE))
NEEDED, WRITTEN = 201, 222


def deleted(sequence, place, count=1):
    return sequence[:place] + sequence[place + count :]


def inserted(sequence, place):
    return sequence[:place] + "G" + sequence[place:]


@settings(max_examples=40)
@given(codes(max_m=120), st.binary(max_size=200), st.booleans(), st.randoms(use_true_random=True))
def test_any_dna_code_stores_any_file(code, data, with_primers, rng):
    assume(code.q == 4 and code.max_frames * code.message_bits >= 168)
    engine = BatchEngine(code)
    primers = Primers(FORWARD, REVERSE) if with_primers else None
    reads = [rng.choice([oligo, turned(oligo)]) for oligo in Pool(data, engine, primers=primers)]
    result = recover(rng.sample(reads, len(reads)), engine)
    assert (result.data, result.found) == (data, result.written)


@pytest.mark.parametrize("code", [Code(100, 3, "none"), Code(256), Code(1, 1, "I")], ids=str)
def test_codes_whose_frames_are_hard_to_find(code):
    engine = BatchEngine(code)
    pool = Pool(DATA[:300], engine, primers=Primers(FORWARD, REVERSE))
    assert recover(map(turned, pool), engine).data == DATA[:300]


def test_a_megabyte_at_sixfold_coverage():
    data = random_file(1_000_000)
    result = recover(SimulatedReads(list(Pool(data, ENGINE)), 6), ENGINE, thorough=True)
    assert result.data == data
    assert result.found > 0.96 * result.written


@pytest.mark.parametrize(
    "code", [CODE, Code(21, 3, "III"), Code(21, 2), Code(21, 3, "I"), Code(9), Code(33)], ids=str
)
def test_noisy_reads_with_primers(code):
    engine = BatchEngine(code)
    oligos = list(Pool(DATA, engine, primers=Primers(FORWARD, REVERSE)))
    assert recover(SimulatedReads(oligos, 6), engine).data == DATA


def test_mending_reaches_a_coverage_that_good_frames_alone_cannot():
    data = random_file(100_000)
    assert recover(SimulatedReads(list(Pool(data, ENGINE)), 3.4), ENGINE).data == data


DAMAGE = {
    # Two substitutions are beyond mending, so these need frames from both reads.
    "substitutions": lambda o: [substituted(o, 1, 2, 99, 100), substituted(o, 50, 51, 230, 231)],
    "indels": lambda o: [deleted(o, 30, 2), turned(inserted(inserted(o, 130), 135))],
    "unknown bases": lambda o: ["NNNN" + o[4:].lower(), o[:-4].replace("T", "U") + "NNNN"],
    "a read pair": lambda o: [o[:150], turned(o)[:150]],
    "three pieces": lambda o: [o[:110], o[60:180], o[130:]],
    "one substitution": lambda o: [substituted(o, 77)],
    "one deletion": lambda o: [deleted(o, 111)],
    "one insertion": lambda o: [turned(inserted(o, 111))],
    "the first base lost": lambda o: [o[1:]],
    "the last base lost": lambda o: [o[:-1] + "AGATCGGAAGAGC"],
    "errors in three frames": lambda o: [deleted(substituted(o, 5, 200), 100)],
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_no_strand_has_a_clean_read(damage):
    oligos = Pool(DATA, ENGINE, parity=40)
    assert recover([read for oligo in oligos for read in damage(oligo)], ENGINE).data == DATA


@pytest.mark.parametrize("adapter", ["A", "C", "G", "T", "T" * 70, OLIGOS[3][:48]])
def test_any_adapter_may_touch_the_strand(adapter):
    oligos = Pool(DATA[:3000], ENGINE)  # another pool, though the last adapter is made of frames
    reads = [adapter + read + adapter for o in oligos for read in DAMAGE["substitutions"](o)]
    assert recover(reads, ENGINE).data == DATA[:3000]


def test_long_reads_and_foreign_dna():
    rng = random.Random(1)
    genome = random_dna(20_000, rng)
    reads = [
        random_dna(rng.randrange(700), rng) + read + random_dna(rng.randrange(700), rng)
        for read in SimulatedReads(OLIGOS, 6)
    ]
    reads += [genome, "", "A", "N" * 300, *(genome[i : i + 250] for i in range(0, 5000, 3))]
    assert recover(rng.sample(reads, len(reads)), ENGINE).data == DATA


def test_deep_coverage_makes_up_for_many_errors():
    reads = SimulatedReads(list(Pool(DATA[:1000], ENGINE)), 60, Noise(0.02, 0.01, 0.01))
    assert recover(reads, ENGINE).data == DATA[:1000]


def test_chimeras_do_no_harm():
    chimeras = [a[:120] + b[120:] for a, b in pairwise(OLIGOS)]
    assert recover([*chimeras, *SimulatedReads(OLIGOS, 6)], ENGINE).data == DATA


def test_the_engine_decodes_and_its_flags_count():
    class Doubter(ReferenceEngine):
        def decode(self, symbols):
            bits, flags = ENGINE.decode(symbols)
            return bits, flags | np.uint8(Flag.ANY)

    reads = list(SimulatedReads(list(Pool(b"x", ENGINE)), 2))
    assert recover(reads, ReferenceEngine(CODE)).data == b"x"
    with pytest.raises(DamageError, match="found 0 strands"):
        recover(reads, Doubter(CODE))


SPECIFIED = SpecifiedPool(DATA, parity=21)
STRANDS, HEADER = SPECIFIED.strands(), SPECIFIED.header()


def test_exactly_enough_strands():
    result = recover([HEADER, *STRANDS[-NEEDED:]], ENGINE)
    assert result.data == DATA
    assert (result.reads, result.found, result.needed, result.written) == (202, 201, 201, 222)


def test_one_strand_too_few():
    with pytest.raises(DamageError, match="found 200 strands, and at least 201 are needed"):
        recover([HEADER, *STRANDS[22:], *STRANDS[22:]], ENGINE)


def test_one_block_too_short():
    specified = SpecifiedPool(DATA[:868], blocks=2)
    kept = [strand for a, strand in enumerate(specified.strands()) if a % 2 or a < 14]
    with pytest.raises(DamageError, match="found 25 strands, and at least 28 are needed"):
        recover([specified.header(), *kept], ENGINE)


def test_no_header_strand():
    with pytest.raises(DamageError, match="found 222 strands, but none of the header strands"):
        recover(STRANDS, ENGINE)


def wrong_strands(addresses, specified=SPECIFIED):
    """Strands with a true CRC around a payload that is wrong in one frame."""
    strands = specified.strands()
    for address in addresses:
        error = (bytes(8) + random_file(5, address)).ljust(45, b"\0")
        strands[address] = specified.strand(address, xor(specified.payloads[address], error))
    return strands


@pytest.mark.parametrize("addresses", [[0], [7, 90, 200], [3, 50, 150, 205, 221]])
@pytest.mark.parametrize("lost", [0, 10])
def test_a_few_wrong_strands_are_found_out(addresses, lost):
    strands = wrong_strands(addresses)
    del strands[10 : 10 + lost]
    assert recover([HEADER, *strands], ENGINE).data == DATA


def test_wrong_strands_in_two_blocks():
    specified = SpecifiedPool(DATA[:3000], blocks=3)
    reads = [specified.header(), *wrong_strands([0, 1, 31], specified)]
    assert recover(reads, ENGINE).data == DATA[:3000]


@pytest.mark.parametrize("strands", [wrong_strands([5])[:NEEDED], wrong_strands(range(0, 222, 3))])
def test_the_hash_has_the_last_word(strands):
    with pytest.raises(DamageError, match="fails its hash"):
        recover([HEADER, *strands], ENGINE)


def test_two_pools_are_told_apart():
    files = DATA, DATA[:-1] + b"!"
    pools = [Pool(data, ENGINE) for data in files]
    reads = list(SimulatedReads([*pools[0], *pools[1]], 6))
    with pytest.raises(DamageError, match="a mix of 2 pools") as refusal:
        recover(reads, ENGINE)
    for data, pool, other in zip(files, pools, pools[::-1], strict=True):
        assert f"pool {pool.name}: 9,000 bytes" in str(refusal.value)
        result = recover(reads, ENGINE, name=pool.name.upper())
        assert (result.data, result.others) == (data, (other.name,))
    with pytest.raises(DamageError, match="pool 0123abcd is not in the reads"):
        recover(reads, ENGINE, name="0123abcd")


def test_a_trace_of_another_pool_is_passed_over_but_a_small_whole_one_is_not():
    other = Pool(random_file(9000, seed=1), ENGINE)
    result = recover(list(other)[:10] + OLIGOS, ENGINE)
    assert (result.data, result.others) == (DATA, (other.name,))
    with pytest.raises(DamageError, match="a mix of 2 pools"):
        recover([*Pool(b"x", ENGINE), *OLIGOS], ENGINE)


def test_two_pools_of_one_file_are_no_mix():
    assert recover([*OLIGOS, *Pool(DATA, ENGINE, parity=30)], ENGINE).data == DATA


@pytest.mark.parametrize(
    ("code", "length"),
    [
        (Code(21, 2), None),
        (Code(balanced=False), None),
        (Code(21, 4), None),
        (CODE, 216),
        (CODE, 264),
    ],
    ids=str,
)
def test_a_wrong_code_is_named_as_the_likely_cause(code, length):
    with pytest.raises(DamageError, match="likely cause is a wrong code or length"):
        recover(SimulatedReads(OLIGOS, 3), BatchEngine(code), length=length)


def test_pairs_with_no_frame_in_common_must_be_merged():
    with pytest.raises(DamageError, match="if they are pairs, merge them"):
        recover([read for oligo in OLIGOS for read in (oligo[:130], oligo[110:])], ENGINE)


@pytest.mark.parametrize("name", ["", "12345", "0123456g", "012345678"])
def test_a_bad_name_is_refused(name):
    with pytest.raises(InputError, match="8 hexadecimal digits"):
        recover(OLIGOS, ENGINE, name=name)


@given(st.lists(st.text("ACGTN", max_size=300) | st.text() | st.sampled_from(STRANDS), max_size=8))
def test_any_other_reads_give_only_a_refusal(reads):
    with pytest.raises(DamageError):
        recover([HEADER, *reads], ENGINE)
