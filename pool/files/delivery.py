"""The reads in whatever a lab sent: files, folders, archives and pipes."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import BinaryIO, NamedTuple

from dloco.model import InputError

from .contents import contents, is_archive, unpacked
from .formats.notation import without_gaps
from .packing import zip
from .packing.folder import files_in
from .packing.stream import Stream
from .pairs import Mate, Pairing, library_of, mates_in
from .reads import Reads, coalesced
from .report import Log, Report, printable

Batches = Iterator[tuple[str, Reads]]


def read_sequences(file: BinaryIO) -> Iterator[str]:
    """The sequences in a file, as written but for blanks and vendors' marks.

    The content shows the format. Raises :class:`InputError`, naming the line where it can, for a
    file that is damaged or of no known format.
    """
    batches = contents(Stream.of(file), Report(Log(strict=True)), named=True)
    for _, reads in batches:
        yield from reads.bases


class Source(NamedTuple):
    name: str
    file: Path | BinaryIO
    named: bool  # by the user, and not just found in a folder

    def open(self) -> AbstractContextManager[BinaryIO]:
        return self.file.open("rb") if isinstance(self.file, Path) else nullcontext(self.file)

    @property
    def on_disk(self) -> bool:
        return isinstance(self.file, Path) and self.file.is_file()


class Delivery:
    """Iterates once over batches of reads, with mates joined and alignment gaps closed.

    ``inputs`` are files, folders, and open files with their names. Damage is read past and kept
    in :attr:`damage`. With ``strict``, it raises :class:`InputError` and mates are left apart.
    """

    def __init__(
        self, inputs: Iterable[str | PathLike[str] | tuple[str, BinaryIO]], *, strict: bool = False
    ) -> None:
        self._inputs, self._log, self._pairing = list(inputs), Log(strict), Pairing()

    @property
    def damage(self) -> list[str]:
        """A line for each damaged file so far: its name, the place and the fault."""
        return [str(report) for report in self._log.damaged.values()]

    @property
    def passed_over(self) -> int:
        """The files so far that were not read: checksums, reports, hidden files and the like."""
        return len(self._log.passed_over)

    @property
    def pairs_joined(self) -> int:
        return self._pairing.overlaps.joined

    def notes(self) -> list[str]:
        """What a user should be told of the files."""
        notes = [f"warning: {damage}" for damage in self.damage]
        if count := self.passed_over:
            files = "1 file that holds" if count == 1 else f"{count:,} files that hold"
            names = ", ".join(map(printable, self._log.passed_over[:3])) + ", ..." * (count > 3)
            notes.append(f"passed over {files} no reads: {names}")
        if self.pairs_joined:
            notes.append(f"joined {self.pairs_joined:,} read pairs")
        return notes

    def likely_causes(self) -> list[str]:
        """What in the files may explain a failure to decode."""
        causes = []
        if names := [printable(name) for name in self._log.damaged]:
            others = f" and {len(names) - 1:,} more" * (len(names) > 1)
            causes.append(f"a likely cause is the damage to {names[0]}{others}: get a new copy")
        if self._pairing.overlaps.apart > self.pairs_joined:
            causes.append("the mates of most pairs do not overlap: longer reads may be needed")
        return causes

    def __iter__(self) -> Iterator[Reads]:
        sources = list(self._sources())
        batches: Iterator[Reads]
        if self._log.strict:
            batches = (reads for _, reads in self._read(*sources))
        else:
            batches = self._paired(sources)
        found = False
        for reads in coalesced(batch for batch in batches if batch.bases):
            found = True
            yield reads
        if not found and (self.damage or self.passed_over):
            damage, self._log.damaged = self.damage, {}  # so that it is told once
            raise InputError("\n".join(damage) or "found no file of reads")

    def _sources(self) -> Iterator[Source]:
        for each in self._inputs:
            if isinstance(each, tuple):
                yield Source(*each, named=True)
            elif (path := Path(each)).is_dir():
                files = files_in(path, Report(self._log, str(each)))
                yield from (Source(str(file), file, named=False) for file in files)
            else:
                yield Source(str(each), path, named=True)

    def _read(self, *sources: Source) -> Batches:
        for source in sources:
            report = Report(self._log, source.name)
            try:
                with source.open() as file:
                    if source.on_disk:
                        report.check_files(zip.stated_members(file))
                    for name, reads in contents(Stream.of(file), report, named=source.named):
                        yield name, without_gaps(reads)
            except OSError as error:
                report.bad_packing(error.strerror or str(error))

    def _paired(self, sources: list[Source]) -> Iterator[Reads]:
        """Reads wait for their mates only where those may yet come."""
        looks = [(_look(source), source) for source in sources]
        in_order = sorted(looks, key=lambda each: each[0].lane)
        firsts, seconds = (
            [source for look, source in in_order if look.mates == {mate}]
            for mate in (Mate.FIRST, Mate.SECOND)
        )
        if (firsts and seconds) or any(look.mates is None for look, _ in looks):
            one_sided = {*firsts, *seconds}
            others = self._read(*(source for source in sources if source not in one_sided))
            both = self._pairing.abreast(self._read(*firsts), self._read(*seconds))
            yield from self._pairing.join(chain(both, others))
        else:
            for source in sources:
                yield from self._on_its_own(source)

    def _on_its_own(self, source: Source) -> Iterator[Reads]:
        """Pass reads straight on, but start again if the file turns out to hold both mates."""
        seen: set[Mate] = set()
        for name, reads in self._read(source):
            seen |= mates_in(name, reads)
            if len(seen) > 1 or Mate.EITHER in seen:
                yield from self._pairing.join(self._read(source))
                return
            yield reads


class _Look(NamedTuple):
    mates: set[Mate] | None  # None for a pipe or an archive, which may hold anything
    lane: tuple[str, str] = "", ""  # puts the files of first and of second mates in one order


def _look(source: Source) -> _Look:
    """What the start of a file shows. Its faults are left for when it is read."""
    if not source.on_disk:
        return _Look(None)
    with suppress(OSError), source.open() as file:
        report = Report(Log(), source.name)
        stream, depth = unpacked(Stream.of(file), report)
        if is_archive(stream):
            return _Look(None)
        for name, reads in contents(stream, report, named=True, depth=depth):
            return _Look(mates_in(name, reads), (library_of(name), (reads.names or [""])[0]))
    return _Look(set())
