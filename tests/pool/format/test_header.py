"""Header strands that pass their CRC, whatever they say."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pools import ENGINE, SpecifiedPool, random_file

from dloco.model import DamageError, InputError
from dloco.pool import recover
from dloco.pool.format.header import MAX_FILE_BYTES, MAX_STRANDS, Header

DATA = random_file(200)
POOL = SpecifiedPool(DATA)
STRANDS = POOL.strands()


def fields(file_bytes=200, blocks=1, parity=8, version=1, tag=POOL.tag):
    numbers = (version, 1), (tag, 4), (file_bytes, 4), (blocks, 2), (parity, 3)
    return b"".join(number.to_bytes(size) for number, size in numbers)


def up_to(limit):
    return st.integers(0, 20) | st.integers(0, 400) | st.integers(0, limit - 1)


any_fields = st.builds(fields, up_to(2**32), up_to(2**16), up_to(2**24))


@given(st.integers(1, 2**32 - 1), up_to(MAX_FILE_BYTES), st.integers(14, 500), st.floats(0, 1000))
def test_every_planned_header_reads_back(tag, file_bytes, payload_bytes, parity):
    try:
        header = Header.plan(tag, file_bytes, payload_bytes, parity)
    except InputError:
        assert file_bytes / payload_bytes * (1 + parity / 100) > 0.999 * MAX_STRANDS
        return
    assert Header.parse(header.payload()) == header
    assert 0 <= header.sources * payload_bytes - file_bytes - 32 < header.blocks * payload_bytes
    assert header.strands >= header.sources * (1 + parity / 100) - 1e-6


@settings(max_examples=200)
@given(any_fields | st.binary(min_size=14, max_size=14))
def test_any_header_gives_the_file_or_a_refusal(stated):
    try:
        assert recover([POOL.header(fields=stated), *STRANDS], ENGINE).data == DATA
    except DamageError:
        assert stated != POOL.fields


@given(any_fields)
def test_true_copies_outvote_a_false_one(stated):
    headers = [POOL.header(0, stated), POOL.header(1), POOL.header(2)]
    assert recover(headers + STRANDS, ENGINE).data == DATA


@pytest.mark.parametrize(
    "payload",
    [
        fields(version=0),
        fields(tag=0),
        fields(blocks=0),
        fields(file_bytes=MAX_FILE_BYTES + 1, blocks=60_000),
        fields(file_bytes=14 * 16_384),
        fields(parity=171),
        fields(file_bytes=14 * MAX_STRANDS, blocks=2000),
        fields() + b"\2",
    ],
)
def test_headers_outside_the_format(payload):
    assert Header.parse(fields(parity=170))
    assert Header.parse(payload) is None


def test_a_later_version_is_named():
    headers = [POOL.header(copy, fields(version=2)) for copy in range(2)]
    with pytest.raises(InputError, match="format version 2"):
        recover(headers + STRANDS, ENGINE)
