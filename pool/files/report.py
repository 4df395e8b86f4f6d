"""What was wrong with the files that were read, and which were passed over."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dloco.model import InputError

from .limits import MAX_FILES, LimitError

RECORD_LINES = 4


class NotReadsError(Exception):
    """A file is of no format that holds reads. The message says what it is instead."""


class Fault(NamedTuple):
    cause: str
    line: int | None

    def __str__(self) -> str:
        if self.line is None or self.cause.startswith("line "):
            return self.cause
        return f"line {self.line}: {self.cause}"


@dataclass
class Log:
    """The reports on a set of files. If ``strict``, a fault that loses bases is raised."""

    strict: bool = False
    damaged: dict[str, "Report"] = field(default_factory=dict)
    passed_over: list[str] = field(default_factory=list)
    files: int = 0  # found in folders and archives


class Report:
    """The faults in one file. A reader tells them here, and goes on if it is let."""

    def __init__(self, log: Log, name: str = "") -> None:
        self.log, self.name = log, name
        self.is_text = False  # whether line numbers mean anything
        self.packing: Fault | None = None
        self._record: Fault | None = None
        self._records = 0

    def bad_record(self, cause: str, line: int | None = None, *, mild: bool = False) -> None:
        """Note a malformed record. A ``mild`` fault is let pass even when reading is strict."""
        self._record = self._record or Fault(cause, line)
        self._records += 1
        self._tell(Fault(cause, line), mild)

    def bad_packing(self, cause: str, line: int | None = None) -> None:
        """Note a fault in the compression or archive around the records."""
        self.packing = self.packing or Fault(cause, line)
        self._tell(Fault(cause, None), mild=False)

    def over_limit(self, cause: str) -> LimitError:
        return LimitError(self._named(cause))

    def count_file(self) -> None:
        """Count one more entry of this folder or archive."""
        self.check_files(1)
        self.log.files += 1

    def check_files(self, more: int) -> None:
        if self.log.files + more > MAX_FILES:
            raise self.over_limit(f"over the limit of {MAX_FILES:,} files: name the ones to read")

    def pass_over(self) -> None:
        self.log.damaged.pop(self.name, None)
        self.log.passed_over.append(self.name)

    def __str__(self) -> str:
        record, packing = self._record, self.packing
        # The record at which the packing fails is no second fault.
        if record and packing and (record.line or 0) >= (packing.line or 0) - RECORD_LINES:
            record = None
        faults = [str(record)] if record else []
        if record and (more := self._records - 1 - bool(packing)) > 0:
            faults.append(f"{more:,} more bad record{'s' * (more > 1)}")
        if packing:
            faults.append(str(packing) if self.is_text else packing.cause)
        return self._named("; ".join(faults))

    def _tell(self, fault: Fault, mild: bool) -> None:
        if self.log.strict and not mild:
            raise InputError(self._named(str(fault)))
        self.log.damaged[self.name] = self

    def _named(self, message: str) -> str:
        return f"{printable(self.name)}: {message}" if self.name else message


def printable(name: str) -> str:
    """A name from an archive may hold anything, and must not drive the user's terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in name)
