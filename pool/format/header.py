"""What a pool says about itself, in strands of its own."""

import struct
from dataclasses import dataclass
from math import ceil

from dloco.model import InputError

VERSION = 1
HEADER_TAG = 0  # header strands have this in place of a pool's tag
HEADER_ADDRESSES = 256
HASH_BYTES = 32
MAX_FILE_BYTES = 500_000_000
MAX_STRANDS = 1 << 24
MAX_PARITY = 1000  # percent
MAX_BLOCK_SOURCES = 16_384  # RaptorQ allows 56,403, but takes twice as long a strand there
MIN_BLOCK_PARITY = 8  # a share of a few strands would not survive ordinary bad luck

_FIELDS = struct.Struct(">BIIH3s")
HEADER_BYTES = _FIELDS.size


@dataclass(frozen=True)
class Header:
    """A pool's tag, and how its file is laid out in strands of ``payload_bytes``."""

    tag: int
    file_bytes: int
    blocks: int
    block_parity: int
    payload_bytes: int

    @classmethod
    def plan(cls, tag: int, file_bytes: int, payload_bytes: int, parity: float) -> "Header":
        """Lay out a file with ``parity`` percent more strands than it needs."""
        if not 0 <= parity <= MAX_PARITY:
            raise InputError(f"parity must be from 0 to {MAX_PARITY} percent, not {parity:g}")
        check_size(file_bytes)
        blocks = ceil((file_bytes + HASH_BYTES) / (payload_bytes * MAX_BLOCK_SOURCES))
        sources = cls(tag, file_bytes, blocks, 0, payload_bytes).block_sources
        block_parity = max(MIN_BLOCK_PARITY, ceil(sources * parity / 100)) if parity else 0
        header = cls(tag, file_bytes, blocks, block_parity, payload_bytes)
        if header.strands > MAX_STRANDS:
            raise InputError(
                f"the file needs {header.strands:,} strands, over the limit of {MAX_STRANDS:,}: "
                "split it, or use longer strands or less parity"
            )
        return header

    @classmethod
    def parse(cls, payload: bytes) -> "Header | None":
        """The header in a strand's payload, or None if it is no header of this version."""
        _, tag, file_bytes, blocks, block_parity = _FIELDS.unpack_from(payload)
        header = cls(tag, file_bytes, blocks, int.from_bytes(block_parity), len(payload))
        sound = (
            header.payload() == payload
            and tag != HEADER_TAG
            and file_bytes <= MAX_FILE_BYTES
            and blocks > 0
            and header.block_sources <= MAX_BLOCK_SOURCES
            and header.block_parity <= header.block_sources * MAX_PARITY // 100
            and header.strands <= MAX_STRANDS
        )
        return header if sound else None

    def payload(self) -> bytes:
        """The fields, repeated to fill a strand."""
        parity = self.block_parity.to_bytes(3)
        fields = _FIELDS.pack(VERSION, self.tag, self.file_bytes, self.blocks, parity)
        return (fields * ceil(self.payload_bytes / HEADER_BYTES))[: self.payload_bytes]

    @property
    def name(self) -> str:
        return f"{self.tag:08x}"

    @property
    def block_sources(self) -> int:
        return ceil((self.file_bytes + HASH_BYTES) / (self.payload_bytes * self.blocks))

    @property
    def sources(self) -> int:
        """The strands that hold the file and its hash. No fewer can give them back."""
        return self.blocks * self.block_sources

    @property
    def strands(self) -> int:
        """Source and parity strands."""
        return self.blocks * (self.block_sources + self.block_parity)

    @property
    def copies(self) -> int:
        """Header strands to write: enough to outlast any loss that the parity can make up."""
        return min(64, 8 + self.blocks * self.block_parity // 16)


def check_size(file_bytes: int) -> None:
    if file_bytes > MAX_FILE_BYTES:
        raise InputError(f"a pool holds at most {MAX_FILE_BYTES:,} bytes: split the file")


def tag_of(file_hash: bytes) -> int:
    return max(int.from_bytes(file_hash[:4]), HEADER_TAG + 1)
