"""Pools for tests, and format version 1 written a second time, straight from its specification."""

import hashlib
import random
import zlib
from math import ceil

import raptorq

from dloco.model import BatchEngine, Code, encode_strand, to_text

CODE = Code()
ENGINE = BatchEngine(CODE)
FORWARD, REVERSE = "ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT"


def random_file(size, seed=0):
    return random.Random(seed).randbytes(size)


def random_dna(length, rng):
    return "".join(rng.choices("ACGT", k=length))


def turned(sequence):
    return sequence[::-1].translate(str.maketrans("ACGT", "TGCA"))


def substituted(sequence, *places):
    bases = list(sequence)
    for place in places:
        bases[place] = "CGTA"["ACGT".index(bases[place])]
    return "".join(bases)


def with_qualities(sequences, shares, seed=0):
    """Reads and qualities. Each base draws a Phred score, and is wrong as often as that says."""
    rng, reads, qualities = random.Random(seed), [], []
    for sequence in sequences:
        scores = rng.choices(list(shares), shares.values(), k=len(sequence))
        wrong = [place for place, score in enumerate(scores) if rng.random() < 10 ** (-score / 10)]
        reads.append(substituted(sequence, *wrong))
        qualities.append("".join(chr(33 + score) for score in scores))
    return reads, qualities


def xor(first, second):
    return bytes(a ^ b for a, b in zip(first, second, strict=True))


class SpecifiedPool:
    """docs/pool-format.md, a strand and a block at a time. It shares no code with dloco.pool."""

    def __init__(self, data, code=CODE, frames=10, parity=8, blocks=1):
        self.code, self.frames = code, frames
        self.size = size = frames * code.message_bits // 8 - 7
        content = hashlib.sha256(data).digest() + data
        self.tag = int.from_bytes(content[:4]) or 1
        self.sources = ceil(len(content) / (size * blocks))
        content = content.ljust(self.sources * blocks * size, b"\0")
        self.payloads = [content[start : start + size] for start in range(0, len(content), size)]
        repairs = [self._repair(self.payloads[block::blocks], parity) for block in range(blocks)]
        self.payloads += [payload for row in zip(*repairs, strict=True) for payload in row]
        self.fields = (
            b"\1"
            + self.tag.to_bytes(4)
            + len(data).to_bytes(4)
            + blocks.to_bytes(2)
            + parity.to_bytes(3)
        )

    def _repair(self, sources, count):
        width = ceil(self.size / 8) * 8  # the library insists, and zeros change no other column
        block = b"".join(payload.ljust(width, b"\0") for payload in sources)
        packets = raptorq.Encoder.with_defaults(block, width).get_encoded_packets(count)
        return [packet[4:][: self.size] for packet in packets[len(sources) :]]

    def strand(self, address, payload=None, tag=None):
        payload = self.payloads[address] if payload is None else payload
        tag = self.tag if tag is None else tag
        stream = hashlib.shake_128(tag.to_bytes(4)).digest((address + 1) * self.size)
        whitened = xor(payload, stream[-self.size :])
        body = xor(address.to_bytes(3), whitened[-3:]) + whitened
        record = body + (zlib.crc32(body) ^ tag).to_bytes(4)
        width = self.code.message_bits
        bits = "".join(f"{byte:08b}" for byte in record).ljust(self.frames * width, "0")
        messages = [int(bits[start : start + width], 2) for start in range(0, len(bits), width)]
        return to_text(encode_strand(self.code, messages))

    def header(self, copy=0, fields=None):
        return self.strand(copy, ((fields or self.fields) * self.size)[: self.size], tag=0)

    def strands(self):
        return [self.strand(address) for address in range(len(self.payloads))]
