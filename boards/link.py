"""The host's side of the link: flow control, and getting back in step after a fault."""

import random
import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dloco.model import ToolError

from .port import Port
from .protocol import (
    BUFFER_BYTES,
    CHECKSUM_BYTES,
    CREDIT,
    CREDIT_BYTES,
    ECHO_BYTES,
    END,
    EVERY_CODE,
    Command,
    Description,
    Request,
    Status,
    pack,
    unpack,
)

# The most that may be sent and not yet read. It leaves room to greet the board after a fault.
WINDOW_BYTES = BUFFER_BYTES - 32


class Call(NamedTuple):
    """A request, and the size of the body that its reply must have: one size, or any in a range."""

    request: Request
    reply_bytes: int | range

    @property
    def reply_sizes(self) -> range:
        size = self.reply_bytes
        return size if isinstance(size, range) else range(size, size + 1)


class _Sent(NamedTuple):
    echo: bytes
    line_bytes: int
    reply_sizes: range


class _LineFaultError(Exception):
    """The two sides may be out of step. The message says how that showed."""


class Link:
    """A conversation with a board. Making one asks the board for its plain description.

    The board keeps nothing between requests, so after any fault the host greets it and sends the
    unanswered ones again. ``attempts`` faults with no reply between them raise ``ToolError``.
    """

    def __init__(self, port: Port, name: str, timeout: float, attempts: int) -> None:
        self._port, self._name = port, name
        self._timeout, self._attempts = timeout, attempts
        self._tag = random.randrange(256)
        self._description: Description | None = None
        self._described_fully = False
        self._greeting = Request(Command.DESCRIBE)
        self.retries = 0
        self.exchange([])

    @property
    def description(self) -> Description:
        assert self._description
        return self._description

    def ask_for_every_code(self) -> None:
        """From now on, have the description list the codes that correct as well."""
        if not self._described_fully:
            self._greeting = Request(Command.DESCRIBE, bits=EVERY_CODE)
            self.exchange([])

    def exchange(self, calls: Sequence[Call]) -> list[bytes]:
        """The body of each call's reply."""
        bodies: list[bytes] = []
        faults = 0
        while True:
            try:
                self._greet()
                for body in self._stream(calls[len(bodies) :]):
                    bodies.append(body)
                    faults = 0
                return bodies
            except _LineFaultError as fault:
                faults += 1
                if faults >= self._attempts:
                    raise self._give_up(fault) from None
                self.retries += 1
            except OSError as error:
                raise ToolError(f"lost the board at {self._name}: {error}") from error

    def _give_up(self, fault: _LineFaultError) -> ToolError:
        tried = f"{self._attempts} tries, the last ending in {fault}"
        if self._description:
            return ToolError(f"the link to {self._name} keeps failing ({tried}): check the cable")
        return ToolError(
            f"no board answers at {self._name} ({tried}): check that this is the board's "
            "serial port, and that `dloco program` has flashed it"
        )

    def _greet(self) -> None:
        """End any half-sent request, and skip all that comes before the reply to DESCRIBE."""
        echo, packet = self._pack(self._greeting)
        self._port.write(bytes([END]) + packet)
        deadline = time.monotonic() + self._timeout
        unfinished, body = b"", None
        while body is None:
            late = time.monotonic() > deadline  # if so, one more read: the delay may be our own
            *replies, unfinished = (unfinished + self._read()).split(bytes([END]))
            for reply in replies:
                if (content := unpack(reply)) and _answers(content, echo):
                    body = content[ECHO_BYTES:-1]
            if late and body is None:
                raise _LineFaultError("bytes that are no answer")

        description = Description.from_bytes(body)
        expected = [None, description] if self._described_fully else [None, description.plain]
        if self._description not in expected:
            raise ToolError(f"the board at {self._name} was given another bitstream while in use")
        self._description, self._described_fully = description, bool(self._greeting.bits)

    def _stream(self, calls: Sequence[Call]) -> Iterator[bytes]:
        """Yield the replies, keeping as many requests on their way as the board has room for."""
        waiting = deque(calls)
        flight: deque[_Sent] = deque()
        unsent = bytearray()
        written = 0  # bytes, from the start of the oldest request in flight
        unfinished = b""  # that request's reply so far, with its credits

        while waiting or flight:
            unread = written - CREDIT_BYTES * unfinished.count(CREDIT)
            if unread < 0:
                raise _LineFaultError("a credit for bytes that were never sent")
            room = max(0, WINDOW_BYTES - unread)
            while waiting and len(unsent) < room:
                call = waiting.popleft()
                echo, packet = self._pack(call.request)
                flight.append(_Sent(echo, len(packet), call.reply_sizes))
                unsent += packet
            if chunk := bytes(unsent[:room]):
                self._port.write(chunk)
                del unsent[:room]
                written += len(chunk)

            *replies, unfinished = (unfinished + self._read()).split(bytes([END]))
            for reply in replies:
                if not flight:
                    raise _LineFaultError("a reply to nothing")
                yield _body(reply, flight[0])
                written -= flight.popleft().line_bytes
            if flight and len(unfinished) > _longest_reply(flight[0]):
                raise _LineFaultError("a reply with no end")

    def _pack(self, request: Request) -> tuple[bytes, bytes]:
        """What the reply will open with, and the packet."""
        self._tag = (self._tag + 1) % 256
        content = request.content(self._tag)
        return content[:ECHO_BYTES], pack(content)

    def _read(self) -> bytes:
        if first := self._port.read(1):
            return first + self._port.read(self._port.in_waiting)
        raise _LineFaultError("silence")


def _answers(content: bytes, echo: bytes) -> bool:
    return content.startswith(echo) and content[ECHO_BYTES:].endswith(bytes([Status.DONE]))


def _body(reply: bytes, sent: _Sent) -> bytes:
    content = unpack(reply)
    if content is None:
        raise _LineFaultError("a damaged reply")
    body = content[ECHO_BYTES:-1]
    if not _answers(content, sent.echo) or len(body) not in sent.reply_sizes:
        raise _LineFaultError("a reply that does not answer its request")
    return body


def _longest_reply(sent: _Sent) -> int:
    """With every byte escaped, and all its credits."""
    content = ECHO_BYTES + sent.reply_sizes[-1] + 1
    return 2 * (content + CHECKSUM_BYTES) + sent.line_bytes // CREDIT_BYTES
