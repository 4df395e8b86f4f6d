"""Bytes that come once, as from a pipe, with a way to look ahead."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import BinaryIO, Self

import numpy as np

CHUNK_BYTES = 1 << 18


def line_feeds(data: bytes) -> int:
    """Three times as fast as ``bytes.count``, which shows in the time to read FASTQ."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


class Stream:
    """Reads from chunks of any size. Iterating gives all that is left, in chunks."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._held, self._at = b"", 0

    @classmethod
    def of(cls, file: BinaryIO) -> Self:
        return cls(iter(partial(file.read, CHUNK_BYTES), b""))

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.some, b"")

    def some(self, most: int = CHUNK_BYTES) -> bytes:
        """What is at hand. It is empty only at the end."""
        if self._at == len(self._held):
            self._held, self._at = next(self._chunks, b""), 0
        data = self._held[self._at : self._at + most]
        self._at += len(data)
        return data

    def take(self, size: int) -> Iterator[bytes]:
        """The next ``size`` bytes in chunks, or fewer if the stream ends."""
        while size > 0 and (data := self.some(min(size, CHUNK_BYTES))):
            size -= len(data)
            yield data

    def read(self, size: int) -> bytes:
        return b"".join(self.take(size))

    def skip(self, size: int) -> bool:
        """Drop so many bytes. Returns whether there were as many."""
        return sum(map(len, self.take(size))) == size

    def peek(self, size: int) -> bytes:
        data = self.read(size)
        self.put_back(data)
        return data

    def put_back(self, data: bytes) -> None:
        """Undo the reading of these bytes, which were the last to be read."""
        if len(data) <= self._at:
            self._at -= len(data)
        else:
            self._held, self._at = data + self._held[self._at :], 0

    def skip_to(self, mark: bytes, before: int = 0) -> bool:
        """Go to ``before`` bytes ahead of the next mark. Returns whether there is one."""
        window = b""
        while data := self.some(1 << 12):
            window = window[-len(mark) - before :] + data
            if (at := window.find(mark, before)) >= 0:
                self.put_back(window[at - before :])
                return True
        return False
