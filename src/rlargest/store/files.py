"""Files that appear whole or not at all, and checksums that tell whether a file is still as it was written."""

import hashlib
import shutil
import uuid
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Self, cast

from isal import igzip

PARTIAL = ".partial-"


@contextmanager
def atomic(target: Path) -> Iterator[Path]:
    """A path to write to, which becomes `target` if the block succeeds."""
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f"{PARTIAL}{uuid.uuid4().hex}")
    try:
        yield temporary
        temporary.replace(target)
    finally:
        if temporary.is_dir():
            shutil.rmtree(temporary)
        temporary.unlink(missing_ok=True)


def write_whole(target: Path, content: bytes) -> None:
    """Write a small file, unless it is already so."""
    if not target.is_file() or target.read_bytes() != content:
        with atomic(target) as path:
            path.write_bytes(content)


def write_archive(path: Path, files: Iterable[tuple[str, str | bytes]]) -> None:
    """One output for a rule whose files are not known in advance, such as a page for each site. Text is packed."""
    with zipfile.ZipFile(path, "w", compresslevel=3) as archive:
        for name, content in files:
            archive.writestr(name, content, zipfile.ZIP_DEFLATED if isinstance(content, str) else zipfile.ZIP_STORED)


@contextmanager
def packing(path: Path) -> Iterator[BinaryIO]:
    """A gzip file to write to. The tables wait in `work` like this, in a third of their space."""
    with path.open("wb") as file, igzip.IGzipFile("", "wb", 2, file, mtime=0) as packed:
        yield cast(BinaryIO, packed)


def copy_unpacked(source: Path, target: Path) -> None:
    """Copy a file, or what `packing` has put into it if its name ends in .gz."""
    if source.suffix != ".gz":
        shutil.copyfile(source, target)
        return
    with igzip.open(source) as packed, target.open("wb") as file:
        shutil.copyfileobj(packed, file, 1 << 20)


@dataclass(frozen=True)
class Checksum:
    """What a file was when rlargest wrote it."""

    digest: str
    size: int
    mtime_ns: int

    @classmethod
    def of(cls, path: Path) -> Self:
        """The file as it is now."""
        stat = path.stat()
        with path.open("rb") as file:
            return cls(hashlib.file_digest(file, "sha256").hexdigest()[:32], stat.st_size, stat.st_mtime_ns)
