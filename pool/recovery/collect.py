"""One pass over the reads: intact strands are decoded, and the frames of the others are kept."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from dloco.model import Engine
from dloco.support.progress import Advance

from ..bases import Bytes, Numbers, batches
from ..format.header import HEADER_TAG
from ..format.layout import Layout
from .found_strands import FoundStrands
from .merging.align import MARGIN, Alignment, FrameTest, Mask
from .merging.frames import Frames, decode_frames

MAX_PIECE = 3  # strand lengths; longer reads are cut into pieces that overlap by half


class Collector:
    """Keeps intact strands in ``found_strands``, and the frames of other reads in ``damaged``."""

    def __init__(self, layout: Layout, engine: Engine) -> None:
        self.layout, self._engine = layout, engine
        self._test = FrameTest(layout.code)
        self.found_strands = FoundStrands(layout)
        self.damaged: list[Frames] = []
        self.reads = self.short_reads = 0

    def collect(self, reads: Iterable[str], advance: Advance) -> None:
        for pieces in batches(self._pieces(reads, advance), self.layout.strands_per_batch):
            alignment = Alignment(self._test, pieces)
            damaged = np.setdiff1d(np.arange(len(pieces)), self._take_intact(alignment))
            if len(damaged) and self.layout.frames > 1:
                self._take_frames(alignment, damaged)

    def _pieces(self, reads: Iterable[str], advance: Advance) -> Iterator[str]:
        longest = MAX_PIECE * self.layout.length
        for read in reads:
            self.reads += 1
            self.short_reads += len(read) < self.layout.length
            advance(1)
            if len(read) > longest:
                starts = range(0, len(read) - longest // 2, longest // 2)
                yield from (read[start : start + longest] for start in starts)
            elif len(read) >= self.layout.code.frame_length:
                yield read

    def _take_intact(self, alignment: Alignment) -> Numbers:
        """Keep every strand that has no flag. Returns the reads that surely held one."""
        columns, starts = alignment.strands(self.layout.frames)
        bits, flags = self._engine.decode(alignment.cut(columns, starts, self.layout.length))
        intact = ~flags.any(axis=1)
        records = self.layout.from_bits(bits[intact])
        tags = self.layout.tags(records)
        reads, confirmed = alignment.read_of(columns[intact]), self._confirmed(records, tags)
        # Beside a confirmed strand, the read's other places are shifted into an adapter.
        kept = confirmed | ~np.isin(reads, reads[confirmed])
        self.found_strands.add(records[kept], tags[kept], np.ones_like(tags[kept]))
        return reads[confirmed]

    def _confirmed(self, records: Bytes, tags: Numbers) -> Mask:
        """Pools are not known yet, but damage hardly ever gives two strands the same tag."""
        distinct = set(zip(tags.tolist(), self.layout.addresses(records).tolist(), strict=True))
        strands = Counter(tag for tag, _ in distinct)
        return np.isin(tags, [HEADER_TAG, *(tag for tag in strands if strands[tag] > 1)])

    def _take_frames(self, alignment: Alignment, reads: Numbers) -> None:
        columns, starts, lengths = alignment.trace(reads)
        frame = self.layout.code.frame_length
        symbols = alignment.cut(columns, starts - MARGIN, frame + 2 * MARGIN)
        messages, good = decode_frames(self._engine, symbols[:, MARGIN : MARGIN + frame + 1])
        good &= lengths == frame
        first = np.diff(columns, prepend=-1) != 0
        frames = Frames(messages, good, first, symbols[~good], lengths[~good].astype(np.int16))
        # Foreign DNA has a few good frames by chance, but seldom half of those that it could have.
        possible = np.minimum(alignment.lengths[reads] // frame, self.layout.frames)
        self.damaged.append(frames.of_reads(2 * frames.tally(good) >= possible))
