"""From the strands of one pool to its file. The hash has the last word."""

import hashlib

import numpy as np

from dloco.model import DamageError
from dloco.support.progress import Progress

from ..bases import Bytes, Numbers
from ..format.erasure import sources_from
from ..format.header import HASH_BYTES, Header
from .audit import wrong_strands
from .found_strands import FoundStrands


def rebuild(header: Header, found_strands: FoundStrands, progress: Progress) -> bytes:
    """The file of a pool. Raises :class:`DamageError` unless it matches its hash."""
    records = found_strands.records(header)
    found = len(records)
    if missing := found_strands.lacking(header):
        raise _too_few(header, found, missing)
    numbers, block_of = np.divmod(found_strands.layout.addresses(records), header.blocks)
    counts = np.bincount(block_of, minlength=header.blocks)
    payloads = found_strands.layout.payloads(header.tag, records)
    del records  # as large as the file
    # Each block's strands stay in order of trust, and a solve takes only as many as it needs.
    blocks = np.split(block_of.argsort(kind="stable"), counts.cumsum()[:-1])
    sources = np.empty((header.block_sources, header.blocks, header.payload_bytes), np.uint8)

    def solve(block: int, strands: Numbers) -> bool:
        solved = sources_from(numbers[strands], payloads[strands], header.block_sources)
        if solved is not None:
            sources[:, block] = solved
        return solved is not None

    with progress("rebuilding", header.blocks, "block") as advance:
        for block, strands in enumerate(blocks):
            if not solve(block, strands):
                raise _too_few(header, found, missing=1)
            advance(1)
    if (data := _verified(header, sources)) is not None:
        return data

    with progress("checking", header.blocks, "block") as advance:
        for block, strands in enumerate(blocks):
            wrong = wrong_strands(numbers[strands], payloads[strands], header.block_sources)
            if wrong.any():
                solve(block, strands[~wrong])
            advance(1)
    if (data := _verified(header, sources)) is not None:
        return data
    raise DamageError(
        f"found {found:,} strands of pool {header.name} and need {header.sources:,}, but "
        "the file that they give fails its hash: some are wrong, and more reads may show which"
    )


def _verified(header: Header, sources: Bytes) -> bytes | None:
    stored = sources.reshape(-1)
    data = stored[HASH_BYTES:][: header.file_bytes].tobytes()
    return data if hashlib.sha256(data).digest() == stored[:HASH_BYTES].tobytes() else None


def _too_few(header: Header, found: int, missing: int) -> DamageError:
    return DamageError(
        f"too little of pool {header.name} survives: found {found:,} strands, "
        f"and at least {found + missing:,} are needed"
    )
