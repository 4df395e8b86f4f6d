"""The host's side of the link, against devices that are not a sound board."""

import errno
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_board import terminal

from dloco.boards import BoardEngine
from dloco.boards.link import Call, Link
from dloco.boards.protocol import Command, Request, pack, unpack
from dloco.model import Code, InputError, ToolError

HOLDS = bytes.fromhex("01 00 1403050104")
CALLS = [Call(Request(Command.ENCODE, 0, 8, bytes([n])), 1) for n in range(5)]


class Device:
    """Answers each packet with `answer(content)`, and has `chatter` to add at every read."""

    def __init__(self, answer, chatter=b""):
        self.answer, self.chatter = answer, chatter
        self.unread = self.unfinished = b""

    def write(self, data):
        *packets, self.unfinished = (self.unfinished + data).split(b"\x7e")
        for packet in packets:
            if content := unpack(packet):
                self.unread += self.answer(content)

    @property
    def in_waiting(self):
        return len(self.unread)

    def read(self, size):
        unread = self.unread or self.chatter[:size]
        self.unread = unread[size:]
        return unread[:size]


def sound(content):
    """What a board would say, if encoding changed nothing."""
    return pack(content[:2] + (content[5:] if content[1] else HOLDS) + b"\x01")


def greets_then(answer):
    return lambda content: answer(content) if content[1] else sound(content)


def link_to(device, timeout=600):
    """A `Device` tells of silence at once, so only endless chatter makes the host wait."""
    return Link(device, "it", timeout, attempts=3)


@pytest.mark.parametrize(
    ("device", "cause"),
    [
        (Device(lambda _: b""), "silence"),
        (Device(pack), "silence"),  # a wire from TX to RX
        (Device(lambda _: b"", chatter=b"login: "), "bytes that are no answer"),
    ],
)
def test_another_device_is_not_taken_for_a_board(device, cause):
    with pytest.raises(ToolError, match=f"no board answers at it .3 tries.* {cause}"):
        link_to(device, timeout=0.05 if device.chatter else 600)


@pytest.mark.parametrize(
    ("answer", "chatter", "cause"),
    [
        (lambda _: b"", b"", "silence"),
        (lambda _: b"", b"\x7c", "a credit for bytes that were never sent"),
        (lambda _: b"", b"x", "a reply with no end"),
        (lambda _: b"", b"\x7e", "a damaged reply"),
        (lambda content: sound(content + b"x"), b"", "does not answer"),
        (lambda content: sound(bytes([content[0] ^ 128]) + content[1:]), b"", "does not answer"),
        (lambda content: pack(content[:2] + b"x\x02"), b"", "does not answer"),
    ],
)
def test_a_wrong_or_endless_reply_is_never_accepted(answer, chatter, cause):
    link = link_to(Device(greets_then(answer), chatter))
    with pytest.raises(ToolError, match=f"keeps failing.*{cause}"):
        link.exchange(CALLS)


@settings(max_examples=300)
@given(st.data())
def test_whatever_comes_back_the_result_is_right_or_an_error(data):
    said = [b""]

    def answer(content):
        reply = sound(content)
        place = st.integers(0, len(reply))
        junk = st.binary(max_size=4) | st.sampled_from([b"\x7c", b"\x7d", b"\x7e", *said])
        said.append(reply)
        if data.draw(st.integers(0, 3)):
            return reply
        return reply[: data.draw(place)] + data.draw(junk) + reply[data.draw(place) :]

    try:
        bodies = link_to(Device(answer)).exchange(CALLS)
    except ToolError as error:
        assert "3 tries" in str(error)
    else:
        assert bodies == [call.request.body for call in CALLS]


def test_a_dead_hosts_replies_are_skipped_whatever_their_tags():
    stale = b"".join(pack(bytes([tag, 0x10, 0x99, 1])) for tag in range(256))
    link = link_to(Device(lambda content: stale + sound(content)))
    assert (link.description.codes, link.retries) == ((Code(),), 0)


def test_a_board_flashed_while_in_use_is_noticed():
    device = Device(sound)
    link = link_to(device)
    device.answer = lambda content: pack(content[:2] + bytes.fromhex("01 00 1402030104 01"))
    with pytest.raises(ToolError, match="another bitstream"):
        link.exchange(CALLS)


def test_an_unplugged_board_is_reported():
    def unplugged(content):
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    with pytest.raises(ToolError, match=r"lost the board at it: .*Input/output error"):
        link_to(Device(greets_then(unplugged))).exchange(CALLS)


def test_a_silent_port_times_out_and_is_released():
    with terminal() as port:
        for _ in range(2):
            with pytest.raises(ToolError, match=f"no board answers at {port}.*dloco program"):
                BoardEngine(Code(), port, timeout=0.05, attempts=2)


def test_a_port_in_use_is_refused():
    from serial import Serial

    with terminal() as port, Serial(port, exclusive=True):
        with pytest.raises(ToolError, match="in use by another program"):
            BoardEngine(Code(), port)


def test_what_is_no_serial_port_is_refused(tmp_path):
    (tmp_path / "file").write_text("keep me")
    for path, complaint in [
        (tmp_path / "ttyUSB9", "no board at .*ttyUSB9: there is no such device"),
        (tmp_path / "file", "is not a serial port"),
        (tmp_path, "Is a directory"),
    ]:
        with pytest.raises(InputError, match=complaint):
            BoardEngine(Code(), path)
    assert (tmp_path / "file").read_text() == "keep me"


def test_no_permission_says_how_to_get_it(monkeypatch, tmp_path):
    """File modes would not stop root, as whom the tests may run."""

    def refuse(*arguments):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

    monkeypatch.setattr(os, "open", refuse)
    with pytest.raises(InputError, match=r"no permission to use .*ttyUSB1.*dialout"):
        BoardEngine(Code(), tmp_path / "ttyUSB1")


@pytest.mark.parametrize("limits", [{"timeout": 0}, {"attempts": 0}])
def test_limits_that_allow_no_answer_are_refused(limits):
    with pytest.raises(InputError, match="timeout must be above 0"):
        BoardEngine(Code(), Device(sound), **limits)
