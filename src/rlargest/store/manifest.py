"""The one list of what rlargest has put into a folder. Nothing else there is ever replaced or removed."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

from rlargest.errors import InputError
from rlargest.example import SIMULATED
from rlargest.store.files import Checksum, write_whole

STATE = ".rlargest"  # It outlives `work`, which users may delete.
RESULTS, FIGURES, INCOMING = f"{STATE}/manifest.json", f"{STATE}/figures.json", f"{STATE}/incoming.json"
VISIBLE = "assets/rlargest-files.json"  # The same list, for a folder that is copied without its hidden files.
OLD_LEDGER, OLD_PURPOSE = f"{STATE}/written", f"{STATE}/purpose"


@dataclass(frozen=True)
class Manifest:
    """Files by their place in the folder, and what made them: "run", "example", "study" or "plot"."""

    kind: str = ""
    files: dict[str, Checksum] = field(default_factory=dict)
    fingerprint: str = ""  # Of all that the results depend on.
    mtime_ns: int = 0  # Of the list's own file.

    @classmethod
    def load(cls, root: Path, name: str = RESULTS) -> Self:
        """The list of a folder's results, or that of its figures. It is empty where nothing was written."""
        path = root / name
        if not path.is_file():
            if name == RESULTS and (root / VISIBLE).is_file():
                copy = cls.load(root, VISIBLE)
                return cls(copy.kind, copy.files | {VISIBLE: Checksum.of(root / VISIBLE)})
            return cls(*_from_ledger(root, figures=name == FIGURES))
        try:
            stored = json.loads(path.read_bytes())
            files = {file: Checksum(**checksum) for file, checksum in stored["files"].items()}
            if any(Path(file).is_absolute() or ".." in Path(file).parts for file in files):
                raise ValueError("a file lies outside the folder")
            return cls(stored["kind"], files, stored.get("fingerprint", ""), path.stat().st_mtime_ns)
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path}: it is damaged. Choose another output folder, or empty this one.") from None

    def save(self, path: Path) -> None:
        """Write the list, whole."""
        files = {name: asdict(checksum) for name, checksum in sorted(self.files.items())}
        write_whole(path, json.dumps({"kind": self.kind, "files": files, "fingerprint": self.fingerprint}).encode())

    def without_times(self) -> Self:
        """So that the same results give the same list."""
        return replace(self, files={name: replace(checksum, mtime_ns=0) for name, checksum in self.files.items()})

    def owns(self, name: str, path: Path, thorough: bool = False) -> bool:
        """Whether the file at `path` is what was written under this name.

        Its size and time are proof enough, unless it is about to be deleted. Snakemake touches the published files
        and then this list, so any time between the file's writing and the list's will do.
        """
        written = self.files.get(name)
        if not written or path.is_symlink() or not path.is_file() or path.stat().st_size != written.size:
            return False
        if not thorough and 0 < written.mtime_ns <= path.stat().st_mtime_ns <= self.mtime_ns:
            return True
        return Checksum.of(path).digest == written.digest

    def is_current(self, root: Path, fingerprint: str) -> bool:
        """Whether the folder holds the results of this fingerprint, all present and unedited."""
        return self.fingerprint == fingerprint and all(self.owns(name, root / name) for name in self.files)


def _from_ledger(root: Path, figures: bool) -> tuple[str, dict[str, Checksum]]:
    """Folders of format 1 have a ledger with an entry per file, in which results and figures are mixed."""
    if not (root / OLD_LEDGER).is_dir():
        return "", {}
    kind = (root / OLD_PURPOSE).read_text() if (root / OLD_PURPOSE).exists() else ""
    files = {}
    for entry in (root / OLD_LEDGER).iterdir():
        stored = json.loads(entry.read_text())
        name, path = stored["name"], root / stored["name"]
        is_figure = "/" not in name and path.suffix in (".png", ".pdf", ".svg") and not name.startswith("experiment_")
        if is_figure == figures and path.is_file():
            files[name] = Checksum.of(path) if _ledger_digest(path) in stored["digests"] else Checksum("edited", -1, 0)
    if "summary.csv" in files:
        with (root / "summary.csv").open("rb") as summary:
            kind = "example" if SIMULATED.encode() in summary.read(10_000) else kind
    return kind, files


def _ledger_digest(path: Path) -> str:
    """The ledger knew a file of over 64 MiB by its two ends."""
    size = path.stat().st_size
    with path.open("rb") as file:
        digest = hashlib.sha256(file.read(size if size <= 64 << 20 else 1 << 20))
        file.seek(max(size - (1 << 20), file.tell()))
        digest.update(file.read())
    return f"{size}-{digest.hexdigest()[:32]}"
