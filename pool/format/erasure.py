"""RaptorQ (RFC 6330) on arrays indexed [strand, byte].

The code treats each column of bytes alike and apart. So several blocks can share one solve by
standing side by side, and a wide array can be cut into narrower ones.
"""

from collections.abc import Iterator
from importlib import import_module
from types import ModuleType

import numpy as np

from ..bases import Bytes, Numbers

# Past 10 MiB of padded block the library makes sub-blocks, which would reorder the bytes.
MAX_SOLVE_BYTES = 8 << 20
MAX_SYMBOL_BYTES = 1 << 15
ALIGNMENT = 8  # the library rounds wider symbols down to a multiple of this
PAYLOAD_ID_BYTES = 4


def raptorq() -> ModuleType:
    """The library. It has no wheel for some computers, so only pools with parity import it."""
    return import_module("raptorq")


def parity_of(sources: Bytes, count: int) -> Bytes:
    """The first ``count`` repair symbols of these source symbols."""
    parity = np.empty((count, sources.shape[1]), np.uint8)
    for columns, part in _parts(sources, len(sources)) if count else ():
        encoder = raptorq().Encoder.with_defaults(part.tobytes(), part.shape[1])
        packets = b"".join(encoder.get_encoded_packets(count)[len(sources) :])
        symbols = np.frombuffer(packets, np.uint8).reshape(count, -1)[:, PAYLOAD_ID_BYTES:]
        parity[:, columns] = symbols[:, : columns.stop - columns.start]
    return parity


def sources_from(numbers: Numbers, symbols: Bytes, count: int) -> Bytes | None:
    """The ``count`` source symbols, from as few of these numbered symbols as will do, in order."""
    sources = np.empty((count, symbols.shape[1]), np.uint8)
    if np.count_nonzero(numbers[:count] < count) == count:
        sources[numbers[:count]] = symbols[:count]
        return sources
    payload_ids = numbers.astype(">u4").view(np.uint8).reshape(-1, PAYLOAD_ID_BYTES)
    for columns, part in _parts(symbols, count):
        decoder = raptorq().Decoder.with_defaults(count * part.shape[1], part.shape[1])
        packets = map(np.ndarray.tobytes, np.hstack([payload_ids, part]))
        solved = next(filter(None, map(decoder.decode, packets)), None)
        if solved is None:
            return None
        padded = np.frombuffer(solved, np.uint8).reshape(count, -1)
        sources[:, columns] = padded[:, : columns.stop - columns.start]
    return sources


def columns_per_solve(sources: int) -> int:
    return min(MAX_SYMBOL_BYTES, MAX_SOLVE_BYTES // sources // ALIGNMENT * ALIGNMENT)


def _parts(symbols: Bytes, sources: int) -> Iterator[tuple[slice, Bytes]]:
    width, step = symbols.shape[1], columns_per_solve(sources)
    for start in range(0, width, step):
        columns = slice(start, min(start + step, width))
        yield columns, np.pad(symbols[:, columns], ((0, 0), (0, -columns.stop % ALIGNMENT)))
