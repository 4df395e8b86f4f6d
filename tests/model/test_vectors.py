import pytest
from common import VECTORS, split_messages, vector_code

from dloco.model import (
    Code,
    codeword_at,
    decode_strand,
    encode_strand,
    from_text,
    index_of,
    to_text,
)


@pytest.mark.parametrize("case", VECTORS["codewords"])
def test_codeword(case):
    code = Code(case["m"], case["ell"], "none", q=case["q"])
    assert code.size == int(case["size"])
    assert codeword_at(code, int(case["index"])) == case["symbols"]
    assert index_of(code, case["symbols"]) == int(case["index"])


@pytest.mark.parametrize("case", VECTORS["strands"])
def test_strand(case):
    code = vector_code(case)

    def read(text):
        frames = decode_strand(code, from_text(text))
        return [None if frame.flags else frame.message for frame in frames]

    messages = split_messages(code, case["bits"])
    assert to_text(encode_strand(code, messages)) == case["strand"]
    assert read(case["strand"]) == messages
    assert read(case["damaged"]) == split_messages(code, case["damaged_reads_as"])
