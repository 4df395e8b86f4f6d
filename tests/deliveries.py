"""Files as labs deliver them, made without any of dloco's writers."""

import bz2
import gzip
import io
import lzma
import random
import tarfile
import zipfile
from pathlib import Path

from pools import random_dna

from dloco.pool.files import Delivery
from dloco.pool.files.packing.compression import zstd

COMPRESSORS = {
    "gz": lambda data: gzip.compress(data, mtime=0),
    "bz2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zst": zstd.compress,
}


def some_reads(count, length=100, seed=0):
    rng = random.Random(seed)
    return [random_dna(length, rng) for _ in range(count)]


def fastq(reads, name="r{}", quality="F"):
    records = (f"@{name.format(n)}\n{r}\n+\n{quality * len(r)}\n" for n, r in enumerate(reads))
    return "".join(records).encode()


def tar_of(members, format=tarfile.PAX_FORMAT):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", format=format) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


class Pipe(io.BytesIO):
    def seek(self, *_):
        raise OSError


def zip_of(members, method=zipfile.ZIP_DEFLATED, piped=False, zip64=False):
    """An archive that is ``piped`` has its members' sizes after their content."""
    file = Pipe() if piped else io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)
            member.compress_type = method
            with archive.open(member, "w", force_zip64=zip64) as stream:
                stream.write(content)
    return file.getvalue()


def save(folder, files):
    paths = [Path(folder, name) for name in files]
    for path, content in zip(paths, files.values(), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return paths


def delivered(*inputs):
    """The reads in these paths, or in a pipe with this content, and the notes on them."""
    inputs = [each.encode() if isinstance(each, str) else each for each in inputs]
    delivery = Delivery(("in", Pipe(each)) if isinstance(each, bytes) else each for each in inputs)
    return [read for batch in delivery for read in batch.bases], delivery.notes()
