"""What `dloco synth` prints about a bitstream."""

import textwrap
from collections.abc import Sequence
from dataclasses import astuple

from dloco.boards import Bitstream
from dloco.boards.design import link_rate
from dloco.boards.protocol import BAUD
from dloco.hdl import Role
from dloco.model import Code

from .terminal import table

STRAND_FRAMES = 10  # for the link's rate, which the bytes around each strand lower


def report(bitstream: Bitstream) -> str:
    sections = _heading, _area, _adders, _speed
    return "\n\n".join(section(bitstream) for section in sections)


def _heading(bitstream: Bitstream) -> str:
    board = bitstream.board
    return table(
        [
            ("bitstream", board.bitstream),
            ("board", f"{board.name} ({board.part.title})"),
            ("holds", bitstream.design),
            ("Fmax", f"{bitstream.fmax:.1f} MHz: meets the board's {board.clock_mhz:g} MHz"),
        ]
    )


def _area(bitstream: Bitstream) -> str:
    cells, block_rams = bitstream.layout.cells, bitstream.layout.block_rams
    encoder, decoder = bitstream.encoder, bitstream.decoder
    unit = "logic cells" if bitstream.board.part.family == "ice40" else "LUT sites"
    return table(
        [
            ("", "LUTs", "carries", "flip-flops", "block RAMs", unit),
            ("encoder alone", *astuple(encoder.primitives), encoder.cells),
            ("decoder alone", *astuple(decoder.primitives), decoder.cells),
            ("both, with the link", *astuple(bitstream.primitives), cells.used),
            ("the FPGA has", "", "", "", block_rams.available, cells.available),
        ]
    )


def _adders(bitstream: Bitstream) -> str:
    code = max(bitstream.design.codes, key=lambda code: code.adder_width)
    adders = bitstream.encoder.adders, bitstream.decoder.adders
    widths = [core.widest for core in adders]
    rows = [
        ("", "encoder", "decoder", f"the paper's Table III, for {code}"),
        ("adder width, bits", *widths, code.adder_width),
        ("adders over half as wide", *(core.wide for core in adders), ""),
    ]
    notes = ["The widths are those of the netlists; the paper counts the bits of an index."]
    for role, width in zip(Role, widths, strict=True):
        notes.append(f"The {role}'s is {_difference(role, width, bitstream.design.codes)}.")
    return "\n".join([table(rows), textwrap.fill(" ".join(notes), 88)])


def _difference(role: Role, width: int, codes: Sequence[Code]) -> str:
    paper = max(code.adder_width for code in codes)
    if width == paper:
        return "the same"
    if width < paper:
        how = "a carry-select adder" if role is Role.ENCODER else "segments with registered carries"
        return f"narrower because the full width is built as {how}, to keep carry chains short"
    if width > max(code.m * code.symbol_bits for code in codes) + 2:
        return "a counter, which for so short a code is wider than the datapath"
    if role is Role.ENCODER:
        return "wider by a sign bit, and by any bits that keep its residual aligned"
    return "wider so that it can show an index out of range"


def _speed(bitstream: Bitstream) -> str:
    design, clock = bitstream.design, bitstream.board.clock_mhz
    rows: list[tuple[object, ...]] = [
        ("Mbit/s of messages", f"a core at {clock:g} MHz", "a core at Fmax", "through the link")
    ]
    for code in design.codes:
        rates = (
            design.core_rate(code, clock * 1e6),
            design.core_rate(code, bitstream.fmax * 1e6),
            link_rate(code, min(STRAND_FRAMES, code.max_frames)),
        )
        rows.append((code, *(f"{rate / 1e6:.2f}" for rate in rates)))
    note = f"A PC gets at most the last: {BAUD:,} baud, strands of up to {STRAND_FRAMES} frames."
    return f"{table(rows)}\n{note}"
