"""The strands found so far, of whatever pools."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from dloco.model import BatchEngine

from ..bases import Bytes, Mask, Numbers
from ..format.header import HEADER_ADDRESSES, HEADER_TAG, VERSION, Header
from ..format.layout import Layout


class FoundStrands:
    """Records with their tags and their *guesses*: how many tries it took to pass the CRC."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        nothing = np.zeros(0, np.int64)
        self._parts = [(np.zeros((0, layout.record_bytes), np.uint8), nothing, nothing)]
        self._header_payloads: dict[bytes, bytes] = {}  # by record, as pools share addresses
        self.headers: list[Header] = []
        """For each pool in order of name, the header that most of its copies agree on."""

    def add(self, records: Bytes, tags: Numbers, guesses: Numbers | int = 1) -> Mask:
        """Keep those that may be of a pool. Returns which are headers, or have one."""
        addresses = self.layout.addresses(records)
        self._add_headers(records[(tags == HEADER_TAG) & (addresses < HEADER_ADDRESSES)])
        sure = declared(self.pools(), tags, addresses)
        # A pool's header may come later, and damage hardly ever gives two strands the same tag.
        distinct = np.unique(np.stack([tags, addresses])[:, ~sure], axis=1)[0]
        shared = np.isin(tags, distinct[1:][distinct[1:] == distinct[:-1]])
        kept = (sure | shared) & (tags != HEADER_TAG)
        self._parts.append((records[kept], tags[kept], np.broadcast_to(guesses, tags.shape)[kept]))
        return sure

    def pools(self) -> dict[int, int]:
        """The tags to look for, each with its number of addresses."""
        return {HEADER_TAG: HEADER_ADDRESSES} | {pool.tag: pool.strands for pool in self.headers}

    def records(self, header: Header) -> Bytes:
        """The most trusted record at each of a pool's addresses, most trusted first."""
        return self._joined()[0][self._best(header)]

    def count(self, header: Header) -> int:
        return len(self._best(header))

    def lacking(self, header: Header) -> int:
        """The strands that the pool's blocks need at least, beyond those found."""
        blocks = self.layout.addresses(self.records(header)) % header.blocks
        counts = np.bincount(blocks, minlength=header.blocks)
        return int(np.maximum(header.block_sources - counts, 0).sum())

    def total(self) -> int:
        return sum(map(self.count, self.headers))

    def written(self) -> Iterator[Bytes]:
        """The pools' strands, encoded again to compare reads with, some rows at a time.

        Header strands are left out, as those of two pools may be much alike.
        """
        layout, model = self.layout, BatchEngine(self.layout.code)
        for records in map(self.records, self.headers):
            for chunk in layout.chunks(len(records)):
                yield model.encode(layout.to_bits(records[chunk]))

    def sequences(self) -> list[bytes]:
        return [strand.tobytes() for rows in self.written() for strand in rows]

    def later_version(self) -> int | None:
        """The format version, if it is not ours, that more than one header strand states."""
        versions = Counter(payload[0] for payload in self._header_payloads.values())
        return next((v for v, copies in versions.items() if v > VERSION and copies > 1), None)

    def headless(self) -> int:
        """The strands with the commonest tag."""
        records, tags, _ = self._joined()
        distinct = np.unique(np.stack([tags, self.layout.addresses(records)]), axis=1)
        return int(np.unique(distinct[0], return_counts=True)[1].max(initial=0))

    def _add_headers(self, records: Bytes) -> None:
        if not len(records):
            return
        for record, payload in zip(records, self.layout.payloads(HEADER_TAG, records), strict=True):
            self._header_payloads[record.tobytes()] = payload.tobytes()
        payloads = (payload for _, payload in sorted(self._header_payloads.items()))
        copies = Counter(filter(None, map(Header.parse, payloads)))
        by_tag = {header.tag: header for header, _ in reversed(copies.most_common())}
        self.headers = [by_tag[tag] for tag in sorted(by_tag)]

    def _best(self, header: Header) -> Numbers:
        records, tags, guesses = self._joined()
        address = self.layout.addresses(records)
        chosen = np.flatnonzero((tags == header.tag) & (address < header.strands))
        chosen = chosen[guesses[chosen].argsort(kind="stable")]
        chosen = chosen[np.unique(address[chosen], return_index=True)[1]]
        return chosen[guesses[chosen].argsort(kind="stable")]

    def _joined(self) -> tuple[Bytes, Numbers, Numbers]:
        if len(self._parts) > 1:
            records, tags, guesses = map(np.concatenate, zip(*self._parts, strict=True))
            self._parts = [(records, tags, guesses)]
        return self._parts[0]


def declared(pools: dict[int, int], tags: Numbers, addresses: Numbers) -> Mask:
    """Which strands have one of these tags, and one of its addresses."""
    masks = [(tags == tag) & (addresses < end) for tag, end in pools.items()]
    known: Mask = np.logical_or.reduce(masks)
    return known
