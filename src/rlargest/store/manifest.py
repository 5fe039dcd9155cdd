"""The one list of what rlargest has put into a folder. Nothing else there is ever replaced or removed."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from rlargest.errors import InputError
from rlargest.example import SIMULATED
from rlargest.store.files import Seal, write_whole

STATE = ".rlargest"  # It outlives `work`, which users may delete.
RESULTS, FIGURES = f"{STATE}/manifest.json", f"{STATE}/figures.json"
OLD_LEDGER, OLD_PURPOSE = f"{STATE}/written", f"{STATE}/purpose"


@dataclass(frozen=True)
class Manifest:
    """Files by their place in the folder, and what made them: "run", "example", "study" or "plot"."""

    kind: str = ""
    files: dict[str, Seal] = field(default_factory=dict)

    @classmethod
    def load(cls, root: Path, name: str = RESULTS) -> Self:
        """The list of a folder's results, or that of its figures. It is empty where nothing was written."""
        path = root / name
        if not path.is_file():
            return cls(*_from_ledger(root, figures=name == FIGURES)) if name in (RESULTS, FIGURES) else cls()
        try:
            stored = json.loads(path.read_bytes())
            return cls(stored["kind"], {own: Seal(**seal) for own, seal in stored["files"].items()})
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path}: it is damaged. Choose another output folder, or empty this one.") from None

    def save(self, path: Path) -> None:
        """Write the list, whole."""
        write_whole(path, json.dumps(asdict(self)).encode())

    def owns(self, name: str, path: Path, thorough: bool = False) -> bool:
        """Whether the file at `path` is what was written under this name."""
        return name in self.files and self.files[name].holds(path, thorough)


def _from_ledger(root: Path, figures: bool) -> tuple[str, dict[str, Seal]]:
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
            files[name] = Seal.of(path) if _ledger_digest(path) in stored["digests"] else Seal("edited", -1, 0)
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
