"""Opening a serial port, and saying why it will not open."""

import errno
import os
from typing import Protocol

from dloco.model import DlocoError, InputError, ToolError

from .protocol import BAUD


class Port(Protocol):
    """The part of pyserial's ``Serial`` that the link uses. Failures are ``OSError``."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int, /) -> bytes: ...

    def write(self, data: bytes, /) -> object: ...

    def close(self) -> None: ...


def open_port(name: str, timeout: float) -> Port:
    """A port at the link's speed, whose reads give up after ``timeout`` seconds."""
    from serial import Serial

    try:
        # With no hardware handshake a write cannot wait for the board, only for a stuck driver.
        return Serial(name, BAUD, timeout=timeout, write_timeout=10 * timeout, exclusive=True)
    except OSError as error:
        raise _explain(name, error) from error
    except (ValueError, NotImplementedError) as error:
        raise InputError(f"cannot run {name} at {BAUD:,} baud: {error}") from error


def _explain(name: str, error: OSError) -> DlocoError:
    from serial.tools.list_ports import comports

    match error.errno:
        case errno.ENOENT | errno.ENODEV | errno.ENXIO:
            ports = ", ".join(sorted(port.device for port in comports())) or "none"
            return InputError(
                f"no board at {name}: there is no such device. "
                f"Plug the board in, or name another port (serial ports here: {ports})"
            )
        case errno.EACCES | errno.EPERM:
            return InputError(
                f"no permission to use {name}: join the group that owns it "
                "(on Debian and Ubuntu, `sudo usermod -aG dialout $USER`), then log in again"
            )
        case errno.EBUSY | errno.EAGAIN:
            return ToolError(f"{name} is in use by another program")
        case None:  # on Windows, pyserial gives every cause in words alone
            return InputError(f"{name} is not a serial port that will open: {error}")
        case number:
            return InputError(f"cannot open {name}: {os.strerror(number)}")
