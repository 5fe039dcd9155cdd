"""The results folder: files appear whole or not at all, and only those that rlargest wrote are replaced or removed."""

import hashlib
import json
import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from rlargest.errors import InputError

STATE = ".rlargest"  # Outlives `work`, which users may delete.
WHOLE_DIGEST = 64 << 20  # Larger files are known by their size and their two ends.


@contextmanager
def atomic(target: Path, scratch: Path) -> Iterator[Path]:
    """A path to write to, which becomes `target` if the block succeeds."""
    scratch.mkdir(parents=True, exist_ok=True)
    temporary = scratch / f"{uuid.uuid4().hex}{target.suffix}"
    try:
        yield temporary
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


class Folder:
    """A folder, and the ledger of what was written to it. Jobs run inside it, so by default it is the current one."""

    def __init__(self, root: str | Path = ".") -> None:
        self.root = Path(root)
        self.scratch, self.ledger = self.root / STATE / "tmp", self.root / STATE / "written"

    def working(self, name: str) -> AbstractContextManager[Path]:
        """Write a file under `work`, all of which is ours."""
        return atomic(self.root / name, self.scratch)

    def write_working(self, name: str, content: str | bytes) -> None:
        """Write a small file under `work`, unless it is already so: a new time stamp would start jobs."""
        data = content.encode() if isinstance(content, str) else content
        if not (self.root / name).is_file() or (self.root / name).read_bytes() != data:
            with self.working(name) as path:
                path.write_bytes(data)

    @contextmanager
    def publish(self, name: str) -> Iterator[Path]:
        """Write one of the user's results."""
        with self.working(name) as path:
            yield path
            self.require_ours(name)
            # The entry comes first and lists both versions, so a kill at any moment leaves the file ours.
            digests = [_digest(path), *self._digests(name)[:3]]
            if (self.root / name).exists():
                digests.append(_digest(self.root / name))
            with atomic(self._entry(name), self.scratch) as entry:
                entry.write_text(json.dumps({"name": name, "digests": digests}))

    def write(self, name: str, content: str | bytes) -> str:
        """Publish a small file, and return its name."""
        with self.publish(name) as path:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def is_ours(self, name: str) -> bool:
        """Whether a file is just as rlargest wrote it."""
        path = self.root / name
        return path.is_file() and not path.is_symlink() and _digest(path) in self._digests(name)

    def require_ours(self, name: str) -> None:
        """Refuse to go on if someone else's file has this name."""
        if os.path.lexists(self.root / name) and not self.is_ours(name):
            raise InputError(
                f"{(self.root / name).absolute()}: rlargest did not write this file, "
                f"or it has been edited since, so it "
                "will not be replaced. Move it, or choose another output folder."
            )

    def remove_others(self, current: Iterable[str]) -> None:
        """Remove what earlier runs wrote and this one did not, unless it has been edited."""
        keep = {self._entry(name) for name in current}
        for entry in set(self.ledger.iterdir()) - keep:
            if self.is_ours(name := json.loads(entry.read_text())["name"]):
                (self.root / name).unlink()
            entry.unlink()

    def _entry(self, name: str) -> Path:
        return self.ledger / hashlib.sha256(name.encode()).hexdigest()[:24]

    def _digests(self, name: str) -> list[str]:
        return json.loads(self._entry(name).read_text())["digests"] if self._entry(name).exists() else []


def _digest(path: Path) -> str:
    size = path.stat().st_size
    with path.open("rb") as file:
        digest = hashlib.sha256(file.read(size if size <= WHOLE_DIGEST else 1 << 20))
        file.seek(max(size - (1 << 20), file.tell()))
        digest.update(file.read())
    return f"{size}-{digest.hexdigest()[:32]}"
