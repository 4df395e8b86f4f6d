"""What an output's name promises: a format, and what is packed around it."""

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import PurePath
from typing import BinaryIO, NamedTuple, Self, cast

from dloco.model import InputError

from .packing import zip
from .packing.compression import SUFFIXES
from .write import FORMATS

ALIASES = {"fa": "fasta", "fna": "fasta", "fq": "fastq", "zstd": "zst", "gzip": "gz"}
NOT_WRITTEN = {
    *("gb", "gbk", "genbank", "embl", "sam", "bam", "ubam", "cram"),
    *("xls", "xlsm", "xlsb", "ods", "doc", "docx", "pdf"),
    *("tar", "tgz", "tbz2", "txz", "7z", "rar", "bgz", "lz4", "lzma"),
}


class OutputName(NamedTuple):
    inner: PurePath  # the name without its packing
    format: str | None
    packing: tuple[str, ...]  # the outermost first

    @classmethod
    def parse(cls, name: str) -> Self:
        """Raises :class:`InputError` if the name promises a format that is not written."""
        inner, packing = PurePath(PurePath(name).name), list[str]()
        while (suffix := _suffix(inner)) in SUFFIXES or (suffix == "zip" and not packing):
            inner, packing = PurePath(inner.stem), [*packing, suffix]
        if suffix in NOT_WRITTEN or suffix == "zip":
            raise InputError(
                f"cannot write {name}: dloco writes no .{suffix} here. Choose from "
                f".{', .'.join(FORMATS)}, and add .{', .'.join(SUFFIXES)} or .zip to compress it"
            )
        return cls(inner, suffix if suffix in FORMATS else None, tuple(packing))

    @contextmanager
    def packed(self, file: BinaryIO, usual: str) -> Iterator[BinaryIO]:
        """A stream that is packed on its way to the file."""
        with ExitStack() as stack:
            for depth, suffix in enumerate(self.packing, 1):
                if suffix == "zip":
                    own = [] if self.format else [usual]
                    name = ".".join([self.inner.name, *own, *reversed(self.packing[depth:])])
                    archive = stack.enter_context(zipfile.ZipFile(file, "w"))
                    member = archive.open(zip.undated(name), "w", force_zip64=True)
                    file = cast(BinaryIO, stack.enter_context(member))
                else:
                    file = stack.enter_context(SUFFIXES[suffix].writer(file))
            yield file


def _suffix(name: PurePath) -> str:
    suffix = name.suffix.lower().removeprefix(".")
    return ALIASES.get(suffix, suffix)
