"""Mapping to `cells.lib`, where a NAND gate has an area of 2.5 and a flip-flop of 15."""

import gzip
import re
from pathlib import Path

import pytest

from dloco.model import InputError
from dloco.synth import Library, Source, library

FILE = Path(__file__).with_name("cells.lib")
TEXT = FILE.read_text()


def test_area_gates_and_flip_flops_of_a_known_design():
    text = """module top(input clk, input [9:0] a, b, output reg [9:0] y, output [3:0] z);
        always @(posedge clk) y <= ~(a & b);
        assign z = ~y[3:0];
    endmodule"""
    area = 10 * 2.5 + 10 * 15 + 4 * 1.5
    assert Library.read(FILE).area(Source(text, "top")) == (area, round(area / 2.5), 10)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("cells.lib.gz", gzip.compress(TEXT.encode(), mtime=0)),
        ("from windows.lib", TEXT.replace("\n", "\r\n").encode("utf-8-sig")),
        ("a; log $b #'.lib", TEXT.encode()),
    ],
    ids=["gzip", "windows", "name"],
)
def test_a_file_as_users_have_it(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert Library.read(tmp_path / name) == Library(name, TEXT, 2.5)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.lib", "", "is not a Liberty file"),
        ("compiled.db", "library\0\1", "is not a Liberty file"),
        ("plain.gz", TEXT, "Not a gzipped file"),
        ("long.lib", TEXT * 9, "over the limit"),
        ("cut.lib", TEXT[:400], "Syntax error in liberty file on line"),
        ("gates.lib", TEXT[: TEXT.index("cell (DFF)")] + "}", "D flip-flops are not supported"),
        ("timing.lib", re.sub("area :.*", "", TEXT), "gives no area"),
    ],
    ids=lambda value: value.split()[0][:12] if value else "",
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, monkeypatch, name, content, cause):
    monkeypatch.setattr(library, "MAX_BYTES", 8 * len(TEXT))
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=cause) as refusal:
        Library.read(tmp_path / name)
    assert name in str(refusal.value)
