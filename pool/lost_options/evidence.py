"""What shows that reads have a layout: bridges that fit, and then strands that pass their CRC."""

from collections import defaultdict

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dloco.model import BatchEngine, Scheme
from dloco.model.batch.bridge import END, bridge_fits

from ..bases import Bytes, reverse_complement, symbols_of
from ..format.header import HEADER_ADDRESSES, HEADER_TAG, Header
from ..format.layout import Layout

SHARING = 3  # distinct strands with one tag; two can be chance, among many guesses
SCAN_BASES = 1 << 14  # of each batch
MOST_DECODED = 1 << 18  # bases at once


class Witness:
    """Decodes likely strands of one layout, until they prove it."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self._engine = layout, BatchEngine(layout.code)
        self._addresses: defaultdict[int, set[int]] = defaultdict(set)

    def proof(self, strands: Bytes) -> int:
        """The strands so far whose CRCs name one pool; 0 unless they are several, or a header."""
        layout = self.layout
        bits, flags = self._engine.decode(strands).resized(layout.frames)
        records = layout.from_bits(bits[~flags.any(axis=1)])
        tags, addresses = layout.tags(records), layout.addresses(records)
        headers = records[(tags == HEADER_TAG) & (addresses < HEADER_ADDRESSES)]
        payloads = layout.payloads(HEADER_TAG, headers)
        for tag, address in zip(tags.tolist(), addresses.tolist(), strict=True):
            if tag >> 32 == 0:
                self._addresses[tag].add(address)
        most = max(map(len, self._addresses.values()), default=0)
        return most if most >= SHARING or any(Header.parse(p.tobytes()) for p in payloads) else 0

    def scan(self, reads: list[str]) -> bool:
        """Look at every place in some of these reads, in both directions."""
        code, length = self.layout.code, self.layout.length
        whole = [read[: 4 * length + SCAN_BASES] for read in reads if len(read) >= length]
        whole = whole[:: 1 + sum(map(len, whole)) // max(SCAN_BASES, 16 * length)]
        if not whole:
            return False
        forward = symbols_of("".join(whole))
        symbols = np.concatenate([forward, reverse_complement(forward), forward[:1]])
        ends = np.cumsum([len(read) for read in whole + whole[::-1]])
        starts = np.arange(len(symbols) - length)
        starts = starts[starts + length <= ends[ends.searchsorted(starts, "right")]]
        fits = frames_fit(code.scheme, sliding_window_view(symbols, code.frame_length + 1).T)
        for frame in range(self.layout.frames):
            starts = starts[fits[starts + frame * code.frame_length]]
        strands = sliding_window_view(symbols, length)[starts[: 1 + MOST_DECODED // length]]
        return len(strands) > 0 and self.proof(strands) > 0


def frames_fit(scheme: Scheme, frames: Bytes) -> NDArray[np.bool_]:
    """Whether bridges fit, given frames and the symbol after each, indexed [symbol, ...]."""
    if scheme is Scheme.NONE:
        return np.ones(frames.shape[1:], np.bool_)
    # Inside a strand no bridge ends as the next codeword starts, so that means an end.
    following = np.where(frames[-1] == frames[-2], np.uint8(END), frames[-1])
    return bridge_fits(scheme, frames[:-1], following)
