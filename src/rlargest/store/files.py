"""Files that appear whole or not at all, and seals that tell whether a file is still as it was written."""

import hashlib
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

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
        temporary.unlink(missing_ok=True)


def write_whole(target: Path, content: bytes) -> None:
    """Write a small file, unless it is already so: a new time stamp would start jobs."""
    if not target.is_file() or target.read_bytes() != content:
        with atomic(target) as path:
            path.write_bytes(content)


@dataclass(frozen=True)
class Seal:
    """What a file was when rlargest wrote it."""

    digest: str
    size: int
    mtime_ns: int

    @classmethod
    def of(cls, path: Path) -> Self:
        """The file as it is now."""
        stat = path.stat()
        return cls(_digest(path), stat.st_size, stat.st_mtime_ns)

    def holds(self, path: Path, thorough: bool = False) -> bool:
        """Whether the file is unchanged. Its time stamp is proof enough, unless the file is about to be deleted."""
        if path.is_symlink() or not path.is_file() or (stat := path.stat()).st_size != self.size:
            return False
        return (stat.st_mtime_ns == self.mtime_ns and not thorough) or _digest(path) == self.digest


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]
