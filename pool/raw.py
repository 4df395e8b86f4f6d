"""Lines of bits to lines of symbols and back: one strand per line, with no pool around them."""

from collections import defaultdict
from collections.abc import Callable
from typing import BinaryIO, NamedTuple, TypeVar

import numpy as np

from dloco.model import Code, Engine, InputError, from_text, to_text
from dloco.support.progress import Progress, silent

from .bases import Bytes, batches
from .files.contents import lines_of
from .files.formats.text import without_blanks

MAX_LINE = 1 << 22  # the longest strand's bits fit, with a space after each
BATCH_BYTES = 1 << 18
FLAGGED = "?"

Result = TypeVar("Result")


class Decoding(NamedTuple):
    """Lines of bits, with question marks for those of a flagged frame, and counts of frames."""

    lines: list[str]
    frames: int
    flagged: int
    corrected: int


def read_bits(code: Code, file: BinaryIO) -> list[Bytes]:
    """Each line of 0s and 1s, which must be whole frames."""

    def parse(line: str) -> Bytes:
        bits = np.array(from_text(line, q=2), np.uint8)
        frames, rest = divmod(len(bits), code.message_bits)
        if rest:
            raise InputError(
                f"{len(bits)} bits are not whole frames: code {code} takes {code.message_bits} each"
            )
        code.check_frames(frames)
        return bits.reshape(frames, code.message_bits)

    return _parsed_lines(file, parse)


def read_strands(code: Code, file: BinaryIO) -> list[Bytes]:
    """Each line of symbols, which may end inside a frame."""

    def parse(line: str) -> Bytes:
        symbols = from_text(line, code.q)
        code.check_read(len(symbols))
        return np.array(symbols, np.uint8)

    return _parsed_lines(file, parse)


def encode_lines(engine: Engine, messages: list[Bytes], progress: Progress = silent) -> list[str]:
    def encode(bits: Bytes) -> list[str]:
        return [to_text(strand, engine.code.q) for strand in engine.encode(bits).tolist()]

    return _in_batches(messages, encode, "encoding", progress)


def decode_strands(engine: Engine, strands: list[Bytes], progress: Progress = silent) -> Decoding:
    def decode(symbols: Bytes) -> list[tuple[str, int]]:
        bits, flags = decoded = engine.decode(symbols)
        text = np.where(flags[:, :, None], np.uint8(ord(FLAGGED)), bits + np.uint8(ord("0")))
        rows = zip(text, decoded.counts, decoded.corrected.sum(axis=1).tolist(), strict=True)
        return [(row[:count].tobytes().decode(), corrected) for row, count, corrected in rows]

    results, width = _in_batches(strands, decode, "decoding", progress), engine.code.message_bits
    lines = [line for line, _ in results]
    return Decoding(
        lines,
        frames=sum(map(len, lines)) // width,
        flagged=sum(line.count(FLAGGED) for line in lines) // width,
        corrected=sum(corrected for _, corrected in results),
    )


def _parsed_lines(file: BinaryIO, parse: Callable[[str], Bytes]) -> list[Bytes]:
    parsed = []
    for number, line in lines_of(file, MAX_LINE):
        try:
            parsed.append(parse(without_blanks(line)))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from error
    if not parsed:
        raise InputError("it is empty")
    return parsed


def _in_batches(
    lines: list[Bytes], convert: Callable[[Bytes], list[Result]], label: str, progress: Progress
) -> list[Result]:
    """Convert lines in their order, in batches of one length: a long line pads no short one."""
    by_size = defaultdict(list)
    results: dict[int, Result] = {}
    for number, line in enumerate(lines):
        by_size[line.size].append(number)
    with progress(label, len(lines), "line") as advance:
        for size, numbers in by_size.items():
            for batch in batches(numbers, 1 + BATCH_BYTES // size):
                converted = convert(np.stack([lines[number] for number in batch]))
                results.update(zip(batch, converted, strict=True))
                advance(len(batch))
    return [results[number] for number in range(len(lines))]
