from functools import cache

import numpy as np
import pytest
from common import VECTORS, vector_code
from hypothesis import given
from hypothesis import strategies as st

from dloco.hdl import Arch
from dloco.model import Code, InputError, ReferenceEngine, ToolError, from_text, to_text
from dloco.sim import RtlEngine

rtl = cache(RtlEngine)
DEFAULT_CASES = [case for case in VECTORS["strands"] if vector_code(case) == Code()]


@pytest.mark.parametrize("arch", Arch)
def test_shared_vectors(arch):
    engine = rtl(Code(), arch)

    def read(text):
        [bits], [flags] = engine.decode(np.array([from_text(text)], np.uint8))
        frames = zip(bits, flags, strict=True)
        return "".join("?" * 42 if flag else "".join(map(str, row)) for row, flag in frames)

    assert DEFAULT_CASES
    for case in DEFAULT_CASES:
        bits = np.array([int(bit) for bit in case["bits"]], np.uint8).reshape(1, -1, 42)
        assert to_text(engine.encode(bits)[0]) == case["strand"]
        assert read(case["strand"]) == case["bits"]
        assert read(case["damaged"]) == case["damaged_reads_as"]


@pytest.mark.parametrize(
    ("code", "arch"), [(Code(), "serial"), (Code(), "pipelined"), (Code(4, 2, q=5), "serial")]
)
@given(strands=st.integers(0, 4), frames=st.integers(1, 4), seed=st.integers(0, 999))
def test_damaged_and_cut_strands_read_as_in_the_model(code, arch, strands, frames, seed):
    random, model = np.random.default_rng(seed), ReferenceEngine(code)
    shape = strands, min(frames, code.max_frames), code.message_bits
    bits = random.integers(2, size=shape, dtype=np.uint8)
    symbols = rtl(code, arch).encode(bits)
    assert np.array_equal(symbols, model.encode(bits))

    cut = random.integers(code.frame_length) * random.integers(2)
    symbols = symbols[:, : symbols.shape[1] - cut]
    symbols = symbols ^ (random.random(symbols.shape) < 0.02)
    got, wanted = rtl(code, arch).decode(symbols), model.decode(symbols)
    assert np.array_equal(got.flags, wanted.flags)
    assert got.bits.shape == wanted.bits.shape
    assert np.array_equal(got.bits[got.flags == 0], wanted.bits[got.flags == 0])


def test_bad_input_is_refused_before_anything_is_built(tmp_path, monkeypatch):
    monkeypatch.setenv("DLOCO_BUILD", str(tmp_path))
    with pytest.raises(InputError, match="unknown arch"):
        RtlEngine(Code(), "parallel")
    with pytest.raises(InputError, match="1 to 1024 frames"):
        RtlEngine(Code()).encode(np.zeros((1, 1025, 42), np.uint8))
    with pytest.raises(InputError, match="2 bits wide"):
        RtlEngine(Code()).decode(np.full((1, 24), 4, np.uint8))
    assert not list(tmp_path.iterdir())


def test_a_missing_compiler_is_named_and_nothing_is_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("DLOCO_BUILD", str(tmp_path))
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(ToolError, match="needs no-such-compiler"):
        RtlEngine(Code(1, 1, "none")).encode(np.zeros((1, 1, 2), np.uint8))
    assert {path.suffix for path in (tmp_path / "cache" / "verilator").iterdir()} == {".lock"}


def test_a_build_folder_with_spaces_works_and_is_reused(tmp_path, monkeypatch):
    monkeypatch.setenv("DLOCO_BUILD", str(tmp_path / "my $build's folder"))
    code, bits = Code(1, 1, "none"), np.array([[[1, 0]]], np.uint8)
    assert RtlEngine(code).encode(bits).tolist() == [[2]]
    monkeypatch.setenv("PATH", "")
    assert RtlEngine(code).encode(bits).tolist() == [[2]]
