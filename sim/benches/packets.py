"""Traffic for a core on a byte bus: packets, what the model makes of them, and the comparison."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from random import Random
from typing import NamedTuple

from dloco.hdl import CoreSpec, Role
from dloco.model import Code, Flag, Scheme, decode_strand, encode_strand, to_text
from dloco.model.alphabet import BASES

from .. import beats
from ..traffic import BenchError, random_traffic

FOREIGN = int(Flag.ANY | Flag.RANGE)
_SYMBOLS = {ord(letter): n for n, base in enumerate(BASES) for letter in (base, base.lower())}


class BusBeat(NamedTuple):
    data: int
    keep: int
    last: int
    id: int
    flags: int = 0
    early: int = 0  # flags of frames that are not due yet, but may be set already


class Packet(NamedTuple):
    """The beats that go into a core, and those that must come out."""

    sent: list[BusBeat]
    expected: list[BusBeat]


def packet(spec: CoreSpec, content: bytes, tid: int = 0, junk: Random | None = None) -> Packet:
    """Bytes for an encoder, or letters for a decoder.

    With ``junk``, whatever a core must ignore is random, and a full last beat may be followed by
    an empty one.
    """
    number = tid if tid < len(spec.codes) else 0
    code, lanes = spec.codes[number], _lanes(spec)
    sent = _in_beats(content, lanes, tid)
    if junk:
        if len(content) % lanes == 0 and content and junk.random() < 0.5:
            sent[-1:] = [sent[-1]._replace(last=0), BusBeat(0, 0, 1, tid)]
        sent[1:] = [beat._replace(id=junk.getrandbits(spec.id_bits)) for beat in sent[1:]]
        spare = junk.getrandbits(8 * lanes) & ~_kept_bits(sent[-1].keep)
        sent[-1] = sent[-1]._replace(data=sent[-1].data | spare)
    if spec.role is Role.DECODER:
        return Packet(sent, _decoded(code, content, lanes, number))
    strands = _strands(code, content)
    return Packet(sent, [beat for text in strands for beat in _in_beats(text, lanes, number)])


def random_packets(spec: CoreSpec, frames: int, seed: int = 0) -> list[Packet]:
    """About this many frames in all codes, with empty packets and those that end at an edge."""
    random = Random(seed)
    contents = _random_bytes if spec.role is Role.ENCODER else _random_reads
    chosen = [*contents(spec, frames, random)]
    chosen += [(b"", tid) for _, tid in chosen[::8] + chosen[:1]]
    random.shuffle(chosen)
    return [packet(spec, content, tid, random) for content, tid in chosen]


def compare_packets(
    spec: CoreSpec, packets: Sequence[Packet], received: Sequence[BusBeat], *, whole: bool = True
) -> None:
    """Raise :class:`BenchError` unless these are the expected beats, or the start of them."""
    expected = [
        (f"output beat {place} of packet {number}", beat)
        for number, (_, its_beats) in enumerate(packets)
        for place, beat in enumerate(its_beats)
    ]
    for (where, wanted), got in zip(expected, received, strict=False):
        data, flags = got.data & _kept_bits(got.keep), got.flags & ~wanted.early
        if got._replace(data=data, flags=flags, early=wanted.early) != wanted:
            raise BenchError(f"{spec}: {where} is {got}, but the model has {wanted}")
    if len(received) > len(expected) or (whole and len(received) < len(expected)):
        raise BenchError(f"{spec}: {len(received)} beats came out, not {len(expected)}")


def _strands(code: Code, content: bytes) -> list[bytes]:
    size = code.message_bits
    bits = "".join(f"{byte:08b}" for byte in content)
    messages = [int(bits[n : n + size].ljust(size, "0"), 2) for n in range(0, len(bits), size)]
    if not messages:
        return [b""]
    groups = [[message] for message in messages] if code.scheme is Scheme.NONE else [messages]
    return [to_text(encode_strand(code, group)).encode() for group in groups]


def _decoded(code: Code, letters: bytes, lanes: int, number: int) -> list[BusBeat]:
    if not letters:
        return [BusBeat(0, 0, 1, number, int(Flag.ANY | Flag.CUT))]
    symbols = [_SYMBOLS.get(letter, 0) for letter in letters]
    step = code.frame_length if code.scheme is Scheme.NONE else len(symbols)
    reads = [symbols[start : start + step] for start in range(0, len(symbols), step)]
    frames = [frame for read in reads for frame in decode_strand(code, read)]
    due = [frame.status for frame in frames]
    foreign = [place for place, letter in enumerate(letters) if letter not in _SYMBOLS]
    if foreign:
        # Indels move a scheme V frame's edges, by two symbols at most for each frame so far.
        latest = foreign[0] // (code.frame_length - 2 * code.corrects)
        due[min(latest, len(due) - 1)] |= FOREIGN

    size = code.message_bits
    bits = "".join(f"{frame.message:0{size}b}" for frame in frames)
    content = bytes(int(bits[n : n + 8], 2) for n in range(0, len(bits) - 7, 8))
    expected = []
    for count, beat in enumerate(_in_beats(content, lanes, number), 1):
        end = len(bits) if beat.last else 8 * lanes * count
        flags = reduce(or_, due[: -(-end // size)])
        early = reduce(or_, due[: -(-(end + 8 * lanes + 8) // size)])
        early |= FOREIGN * bool(foreign and code.corrects)
        expected.append(beat._replace(flags=flags, early=early & ~flags))
    return expected


def _random_bytes(spec: CoreSpec, frames: int, random: Random) -> Iterator[tuple[bytes, int]]:
    while frames > 0:
        for tid in range(min(len(spec.codes) + bool(spec.id_bits), 1 << spec.id_bits)):
            size = spec.codes[tid % len(spec.codes)].message_bits
            frames_end, beats_end = (
                random.randint(1, 8) * size // 8,
                random.randint(1, 2) * _lanes(spec),
            )
            length = max(1, random.choice([frames_end, beats_end]) + random.choice([-1, 0, 0, 1]))
            frames -= -(-8 * length // size)
            yield random.randbytes(length), tid


def _random_reads(spec: CoreSpec, frames: int, random: Random) -> Iterator[tuple[bytes, int]]:
    """What a serial decoder is sent, in either case, and now and then with another character."""
    for sent, _ in random_traffic(CoreSpec(spec.role, spec.codes), frames, random.getrandbits(30)):
        symbols = beats.to_list(sent)
        text = to_text(beat.data & 3 for beat in symbols) * random.choice([1, 1, 1, 1, 2])
        letters = bytearray(ord(random.choice([base, base.lower()])) for base in text)
        if random.random() < 0.3:
            place = random.randrange(len(letters))
            near_miss = letters[place] ^ 1 << random.randrange(8)
            letters[place] = random.choice([ord("N"), near_miss, random.getrandbits(8)])
        yield bytes(letters), symbols[0].id


def _in_beats(content: bytes, lanes: int, tid: int) -> list[BusBeat]:
    pieces = [content[start : start + lanes] for start in range(0, len(content), lanes)] or [b""]
    return [
        BusBeat(int.from_bytes(piece, "little"), (1 << len(piece)) - 1, int(n == len(pieces)), tid)
        for n, piece in enumerate(pieces, 1)
    ]


def _lanes(spec: CoreSpec) -> int:
    assert spec.bus
    return spec.bus // 8


def _kept_bits(keep: int) -> int:
    return sum(0xFF << 8 * lane for lane in range(keep.bit_length()) if keep >> lane & 1)
