"""Batches of messages and symbols as the beats of a core's streams, and back."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from amaranth.lib.data import StructLayout
from numpy.typing import NDArray

from dloco.hdl import CoreSpec
from dloco.hdl.export.axi import axi_widths
from dloco.model.engine import Bits, Counts, Reads, Symbols

Beats = NDArray[np.uint8]
"""Indexed [..., beat, column]. From column DATA on, a row is ``tdata``, low byte first."""

LAST, ID, FLAGS, DATA = range(4)


class Beat(NamedTuple):
    """One beat, for the benches that take them one at a time."""

    data: int
    last: int
    id: int
    flags: int


def data_bytes(layout: StructLayout) -> int:
    """The width of ``tdata``."""
    return axi_widths(layout)["data"] // 8


def to_list(beats: Beats) -> list[Beat]:
    rows = map(bytes, beats)
    return [Beat(int.from_bytes(row[DATA:], "little"), *row[:DATA]) for row in rows]


def from_list(beats: Iterable[Beat], layout: StructLayout) -> Beats:
    size = data_bytes(layout)
    rows = b"".join(bytes(beat[1:]) + beat.data.to_bytes(size, "little") for beat in beats)
    return np.frombuffer(rows, np.uint8).reshape(-1, DATA + size)


def from_bits(spec: CoreSpec, bits: Bits) -> Beats:
    """The message side, indexed [strand, beat, column]."""
    return _strands(np.packbits(bits[..., ::-1], axis=-1, bitorder="little"), spec.message_bits)


def to_bits(beats: Beats, message_bits: int) -> Bits:
    low_first = np.unpackbits(beats[..., DATA:], axis=-1, count=message_bits, bitorder="little")
    return np.ascontiguousarray(low_first[..., ::-1])


def from_symbols(spec: CoreSpec, symbols: Symbols) -> Beats:
    """The symbol side, indexed [strand, beat, column]. The symbols must fill whole beats."""
    width, group = spec.codes[0].symbol_bits, spec.symbols_per_beat
    grouped = symbols.reshape(len(symbols), symbols.shape[1] // group, group)
    data = np.zeros((*grouped.shape[:2], -(-group * width // 8)), np.uint8)
    for place in range(group):
        byte, shift = divmod(place * width, 8)
        data[..., byte] |= grouped[..., place] << shift
    return _strands(data, group * width)


def from_reads(spec: CoreSpec, reads: Reads) -> Beats:
    """The symbol side, read after read. Each read must fill whole beats."""
    beats: Beats = from_symbols(spec, reads.joined()[None])[0]
    beats[reads.lengths.cumsum() // spec.symbols_per_beat - 1, LAST] = 1
    return beats


def strand_lengths(beats: Beats) -> Counts:
    """The beats in each whole strand of a sequence."""
    return np.diff(np.flatnonzero(beats[:, LAST]), prepend=-1)


def to_symbols(spec: CoreSpec, beats: Beats) -> Symbols:
    width, group = spec.codes[0].symbol_bits, spec.symbols_per_beat
    byte, shift = np.divmod(np.arange(group) * width, 8)
    symbols = beats[..., DATA + byte] >> shift.astype(np.uint8) & np.uint8((1 << width) - 1)
    return symbols.reshape(len(beats), beats.shape[1] * group)


def _strands(data: NDArray[np.uint8], width: int) -> Beats:
    beats = np.zeros((*data.shape[:2], DATA + -(-width // 8)), np.uint8)
    beats[..., DATA : DATA + data.shape[2]] = data
    beats[:, -1, LAST] = 1
    return beats
