"""The bits of a strand: an address, a whitened payload, and a check that names the pool."""

import hashlib
import zlib
from collections.abc import Iterator
from math import ceil

import numpy as np

from dloco.model import Code, InputError
from dloco.model.engine import Bits

from ..bases import Bytes, Numbers
from .header import HEADER_BYTES

DEFAULT_LENGTH = 240
BATCH_BASES = 1 << 18  # handed to an engine at once: a few seconds' work for the slowest
ADDRESS_BYTES = 3
CHECK_BYTES = 4
MIN_BITS = 8 * (ADDRESS_BYTES + HEADER_BYTES + CHECK_BYTES)


class Layout:
    """Strands of as many whole frames as fit in ``length`` bases.

    A *record* is a strand's bits packed into bytes. Arrays of records are indexed [strand, byte].
    """

    def __init__(self, code: Code, length: int | None = None) -> None:
        if code.q != 4:
            raise InputError(f"a pool is DNA, so it needs q = 4, not {code.q}")
        fewest = ceil(MIN_BITS / code.message_bits)
        if fewest > code.max_frames:
            raise InputError(
                f"a strand of code {code} holds {code.message_bits} bits, and a pool needs "
                f"{MIN_BITS}: use a larger m, or a scheme with a bridge"
            )
        shortest, longest = fewest * code.frame_length, code.max_frames * code.frame_length
        if length is None:
            length = min(max(DEFAULT_LENGTH, shortest), longest)
        if not shortest <= length <= longest:
            allowed = f"{shortest} to {longest}" if shortest < longest else shortest
            raise InputError(f"a pool's strands of code {code} have {allowed} bases, not {length}")
        self.code = code
        self.frames = length // code.frame_length
        self.length = self.frames * code.frame_length
        self.bits = self.frames * code.message_bits
        self.record_bytes = ceil(self.bits / 8)
        self.payload_bytes = self.bits // 8 - ADDRESS_BYTES - CHECK_BYTES
        self.strands_per_batch = max(16, BATCH_BASES // self.length)
        self._checked = ADDRESS_BYTES + self.payload_bytes

    def records(self, tag: int, payloads: Bytes) -> Bytes:
        """The records of a pool whose payloads are in order of address, from 0."""
        records = np.zeros((len(payloads), self.record_bytes), np.uint8)
        whitened = records[:, ADDRESS_BYTES : self._checked]
        np.bitwise_xor(payloads, self._whitening(tag, len(payloads)), out=whitened)
        addresses = _big_endian(np.arange(len(payloads)))[:, -ADDRESS_BYTES:]
        records[:, :ADDRESS_BYTES] = addresses ^ whitened[:, -ADDRESS_BYTES:]
        checks = _big_endian(self._crcs(records) ^ tag)
        records[:, self._checked : self._checked + CHECK_BYTES] = checks
        return records

    def tags(self, records: Bytes) -> Numbers:
        """The tag of the pool that each record belongs to. Damage makes it a random number.

        The bits left over after the check are written as zeros, so they lengthen the tag.
        """
        tail = records[:, self._checked :]
        check, left_over = _number(tail[:, :CHECK_BYTES]), _number(tail[:, CHECK_BYTES:])
        return (left_over << 8 * CHECK_BYTES) | (self._crcs(records) ^ check)

    def addresses(self, records: Bytes) -> Numbers:
        mask = records[:, self._checked - ADDRESS_BYTES : self._checked]
        return _number(records[:, :ADDRESS_BYTES] ^ mask)

    def payloads(self, tag: int, records: Bytes) -> Bytes:
        addresses = self.addresses(records)
        payloads: Bytes = self._whitening(tag, addresses.max(initial=0) + 1)[addresses]
        payloads ^= records[:, ADDRESS_BYTES : self._checked]
        return payloads

    def to_bits(self, records: Bytes) -> Bits:
        bits = np.unpackbits(records, axis=1, count=self.bits)
        return bits.reshape(len(records), self.frames, self.code.message_bits)

    def from_bits(self, bits: Bits) -> Bytes:
        return np.packbits(bits.reshape(len(bits), self.bits), axis=1)

    def chunks(self, strands: int) -> Iterator[slice]:
        size = self.strands_per_batch
        return (slice(start, start + size) for start in range(0, strands, size))

    def _whitening(self, tag: int, strands: int) -> Bytes:
        stream = hashlib.shake_128(tag.to_bytes(CHECK_BYTES)).digest(strands * self.payload_bytes)
        return np.frombuffer(stream, np.uint8).reshape(strands, self.payload_bytes)

    def _crcs(self, records: Bytes) -> Numbers:
        return np.fromiter(map(zlib.crc32, records[:, : self._checked]), np.int64, len(records))


def _big_endian(numbers: Numbers) -> Bytes:
    return numbers.astype(">u4").view(np.uint8).reshape(-1, 4)


def _number(digits: Bytes) -> Numbers:
    number = np.zeros(len(digits), np.int64)
    for digit in digits.T:
        number = number << 8 | digit
    return number
