"""What several test folders share: the vectors, a strategy for codes, and the command."""

import json
import subprocess
import sys
from pathlib import Path

from hypothesis import strategies as st

from dloco.model import Code, Scheme

ROOT = Path(__file__).parents[1]
PACKAGES = sorted(path.parent.name for path in ROOT.glob("*/__init__.py"))
VECTORS = json.loads((ROOT / "tests" / "vectors.json").read_text())


def vector_code(case):
    return Code(case["m"], case["ell"], case["scheme"], case["balanced"])


def split_messages(code, bits):
    """A line of 0s and 1s as integers; a frame of question marks becomes None."""
    frames = [bits[i : i + code.message_bits] for i in range(0, len(bits), code.message_bits)]
    return [None if "?" in frame else int(frame, 2) for frame in frames]


@st.composite
def codes(draw, max_m=40, max_ell=6):
    """Any code, q-ary ones included."""
    scheme = draw(st.sampled_from(Scheme))
    ell = draw(st.integers({"III": 3, "IV": 3, "V": 2}.get(scheme, 1), max_ell))
    max_m = min(max_m, 64) if scheme == "V" else max_m
    m = (
        3 * draw(st.integers(1, max_m // 3))
        if scheme is Scheme.III
        else draw(st.integers(1, max_m))
    )
    if scheme is Scheme.NONE:
        return Code(m, ell, scheme, q=draw(st.integers(2, 16)))
    return Code(m, ell, scheme, draw(st.booleans()))


def dloco(*args, stdin="", **options):
    """Run the command as a user does. Whatever happens, it must not show a traceback."""
    command = [sys.executable, "-m", "dloco.cli", *map(str, args)]
    result = subprocess.run(command, input=stdin, capture_output=True, text=True, **options)
    assert "Traceback" not in result.stderr, result.stderr
    return result
