"""What proves that reads have a layout: strands whose CRCs name a pool."""

from collections import defaultdict

from dloco.model import BatchEngine

from ..bases import Bytes
from ..format.header import HEADER_ADDRESSES, HEADER_TAG, Header
from ..format.layout import Layout
from ..recovery.sequences import Joined, held
from ..recovery.whole_strands import whole_strands

SHARING = 3  # distinct strands with one tag; two can be chance, among many guesses
SCAN_BASES = 1 << 14  # of each batch


class Witness:
    """Decodes likely strands of one layout, until they prove it."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self._engine = layout, BatchEngine(layout.code)
        self._addresses: defaultdict[int, set[int]] = defaultdict(set)

    def proof(self, strands: Bytes) -> int:
        """The strands so far whose CRCs name one pool; 0 unless they are several, or a header."""
        bits, flags = self._engine.decode(strands).resized(self.layout.frames)
        return self._count(self.layout.from_bits(bits[~flags.any(axis=1)]))

    def scan(self, reads: list[str]) -> bool:
        """Look at every place in some of these reads, in both directions."""
        length = self.layout.length
        whole = [read[: 4 * length + SCAN_BASES] for read in reads if len(read) >= length]
        whole = whole[:: 1 + sum(map(len, whole)) // max(SCAN_BASES, 16 * length)]
        if not whole:
            return False
        strands = whole_strands(self.layout, self._engine, Joined.of(held(whole)))
        return self._count(strands.records) > 0

    def _count(self, records: Bytes) -> int:
        tags, addresses = self.layout.tags(records), self.layout.addresses(records)
        headers = records[(tags == HEADER_TAG) & (addresses < HEADER_ADDRESSES)]
        payloads = self.layout.payloads(HEADER_TAG, headers)
        for tag, address in zip(tags.tolist(), addresses.tolist(), strict=True):
            if tag >> 32 == 0:
                self._addresses[tag].add(address)
        most = max(map(len, self._addresses.values()), default=0)
        return most if most >= SHARING or any(Header.parse(p.tobytes()) for p in payloads) else 0
