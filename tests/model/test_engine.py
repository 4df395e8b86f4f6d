"""Batches of reads whose lengths differ, and the shape in which their frames come back."""

import pickle
from itertools import product

import numpy as np
import pytest
from common import codes
from hypothesis import given, settings
from hypothesis import strategies as st

from dloco.model import BatchEngine, Code, Decoded, Flag, InputError, ReferenceEngine, decode_strand
from dloco.model.analysis.edits import ErrorRates, apply_edits
from dloco.model.engine import decode_reads, messages_from_bits

CUT = Flag.ANY | Flag.CUT


def ragged_reads(code, seed):
    """Damaged strands that end anywhere, in rows that are padded with junk."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (8, min(3, code.max_frames), code.message_bits), np.uint8)
    strands = BatchEngine(code).encode(bits)
    rates = ErrorRates(0.2 / code.frame_length, 0, 0.2 / code.frame_length)
    symbols, lengths = apply_edits(strands, rates.draw(rng, strands.shape), rng, code.q)
    lengths = np.minimum(lengths, code.longest_read)
    lengths[::2] = rng.integers(1, lengths[::2] + 1)
    symbols = np.pad(symbols, ((0, 0), (0, 2)))
    symbols[np.arange(symbols.shape[1]) >= lengths[:, None]] = 255
    return symbols, lengths


def assert_each_read_decodes_alone(code, decoded, rows):
    assert decoded.flags.shape[1] == max(decoded.counts)
    for number, row in enumerate(rows):
        frames = decode_strand(code, row)
        filling = decoded.flags.shape[1] - len(frames)
        assert decoded.present[number].tolist() == [True] * len(frames) + [False] * filling
        assert decoded.status[number].tolist() == [f.status for f in frames] + [CUT] * filling
        good = decoded.bits[number, decoded.flags[number] == 0]
        assert messages_from_bits(good) == [f.message for f in frames if not f.flags]


@settings(max_examples=60)
@given(codes(max_m=20), st.integers(0, 2**32))
def test_reads_of_several_lengths(code, seed):
    symbols, lengths = ragged_reads(code, seed)
    rows = [row[:length] for row, length in zip(symbols, lengths, strict=True)]
    for engine in BatchEngine(code), ReferenceEngine(code):
        assert_each_read_decodes_alone(code, engine.decode(symbols, lengths), rows)
        assert_each_read_decodes_alone(code, engine.decode(rows), rows)


def test_a_decoder_of_whole_frames_has_its_cut_ones_flagged():
    code = Code(5, 3)

    def whole_frames_only(reads):
        assert not (reads.lengths % code.frame_length).any()
        assert len(reads.joined()) == reads.lengths.sum()
        decoded = BatchEngine(code).decode(*reads)
        return decoded.bits[decoded.present], decoded.status[decoded.present], decoded.counts

    for seed in range(20):
        symbols, lengths = ragged_reads(code, seed)
        decoded = decode_reads(code, symbols, lengths, whole_frames_only, whole_frames=True)
        rows = [row[:length] for row, length in zip(symbols, lengths, strict=True)]
        assert_each_read_decodes_alone(code, decoded, rows)


def test_reads_of_one_length_can_give_different_numbers_of_frames():
    code = Code(6, 3, "V")
    engine, ones = BatchEngine(code), np.ones((1, 3, code.message_bits), np.uint8)
    [strand] = engine.encode(ones)
    decoded = engine.decode(np.stack([strand[:38], np.delete(strand, [2, 21])[:38]]))
    assert decoded.counts.tolist() == [2, 3]
    assert decoded.flags.tolist() == [[0, 0, CUT]] * 2
    assert decoded.corrected.tolist() == [[False] * 3, [True, True, False]]

    assert decoded.resized(1).status.tolist() == [[0], [32]]
    assert decoded.resized(4).flags.tolist() == [[0, 0, CUT, CUT]] * 2
    assert decoded.resized(4).bits[:, :2].all()
    assert [decoded.resized(k).counts.tolist() for k in (1, 4)] == [[1, 1], [2, 3]]
    assert pickle.loads(pickle.dumps(decoded)).counts.tolist() == [2, 3]


def test_a_decoded_batch_is_still_a_pair():
    decoded = Decoded(np.zeros((2, 3, 5), np.uint8), np.zeros((2, 3), np.uint8))
    bits, flags = decoded
    assert (bits.shape, flags.shape, decoded.corrected.shape) == ((2, 3, 5), (2, 3), (2, 3))
    assert decoded.present.all() and not decoded.corrected.any()


@pytest.mark.parametrize(
    ("engine", "scheme"), list(product([BatchEngine, ReferenceEngine], ["IV", "V"]))
)
def test_no_reads(engine, scheme):
    decode = engine(Code(scheme=scheme)).decode
    for decoded in decode([]), decode(np.zeros((0, 9), np.uint8), []):
        assert len(decoded.bits) == len(decoded.counts) == len(decoded.corrected) == 0


ROWS = np.zeros((2, 9), np.uint8)


@pytest.mark.parametrize(
    ("symbols", "lengths", "cause"),
    [
        (ROWS, [9], "one length for each of the 2 reads"),
        (ROWS, [9, 0], "from 1 to a row's 9"),
        (ROWS, [9, 10], "from 1 to a row's 9"),
        (ROWS, [9, 1.5], "whole numbers"),
        (ROWS + 4, [9, 9], "2 bits wide"),
        ([[0, 1]], None, "uint8 arrays"),
        (list(ROWS), [9, 9], "no lengths"),
        ([ROWS[0], ROWS[0, :0]], None, "symbols, not 0"),
        (np.zeros((1, 40_000), np.uint8), [36_865], "1 to 36864 symbols"),
    ],
)
def test_bad_reads_are_refused(symbols, lengths, cause):
    with pytest.raises(InputError, match=cause):
        BatchEngine(Code(scheme="V")).decode(symbols, lengths)
