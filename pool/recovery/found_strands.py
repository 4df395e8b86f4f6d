"""The strands found so far, of whatever pools."""

from collections import Counter

import numpy as np

from ..bases import Bytes, Numbers
from ..format.header import HEADER_ADDRESSES, HEADER_TAG, VERSION, Header
from ..format.layout import Layout


class FoundStrands:
    """Records with their tags and their *guesses*: how many tries it took to pass the CRC."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        nothing = np.zeros(0, np.int64)
        self._parts = [(np.zeros((0, layout.record_bytes), np.uint8), nothing, nothing)]

    def add(self, records: Bytes, tags: Numbers, guesses: Numbers) -> None:
        self._parts.append((records, tags, guesses))

    def records(self, tag: int, addresses: int) -> Bytes:
        """The most trusted record at each address below a limit, most trusted first."""
        return self._joined()[0][self._best(tag, addresses)]

    def found(self, header: Header) -> int:
        return len(self._best(header.tag, header.strands))

    def headers(self) -> list[Header]:
        """For each pool in order of name, the header that most of its copies agree on."""
        copies = Counter(filter(None, map(Header.parse, self._header_payloads())))
        by_tag = {header.tag: header for header, _ in reversed(copies.most_common())}
        return [by_tag[tag] for tag in sorted(by_tag)]

    def later_version(self) -> int | None:
        """The format version, if it is not ours, that more than one header strand states."""
        versions = Counter(payload[0] for payload in self._header_payloads())
        return next((v for v, copies in versions.items() if v > VERSION and copies > 1), None)

    def headless(self) -> int:
        """The strands with the commonest tag, if it is too common to be chance."""
        records, tags, _ = self._joined()
        seen, reads = np.unique(tags, return_counts=True)
        if reads.max(initial=0) <= len(tags) // 10:
            return 0
        return len(np.unique(self.layout.addresses(records[tags == seen[reads.argmax()]])))

    def _best(self, tag: int, addresses: int) -> Numbers:
        records, tags, guesses = self._joined()
        address = self.layout.addresses(records)
        chosen = np.flatnonzero((tags == tag) & (address < addresses))
        chosen = chosen[guesses[chosen].argsort(kind="stable")]
        chosen = chosen[np.unique(address[chosen], return_index=True)[1]]
        return chosen[guesses[chosen].argsort(kind="stable")]

    def _header_payloads(self) -> list[bytes]:
        # Pools share their header addresses, so every distinct record counts.
        records, tags, _ = self._joined()
        records = np.unique(records[tags == HEADER_TAG], axis=0)
        records = records[self.layout.addresses(records) < HEADER_ADDRESSES]
        return [payload.tobytes() for payload in self.layout.payloads(HEADER_TAG, records)]

    def _joined(self) -> tuple[Bytes, Numbers, Numbers]:
        if len(self._parts) > 1:
            records, tags, guesses = map(np.concatenate, zip(*self._parts, strict=True))
            self._parts = [(records, tags, guesses)]
        return self._parts[0]
