"""The checks that keep a run from destroying a user's results or input, or from reading its own output."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from rlargest.errors import InputError
from rlargest.runs.claim import MARKER
from rlargest.store.folder import require_ours
from rlargest.store.manifest import FIGURES, STATE, Manifest

# What every run of the pipeline writes, or may. Pages are named after sites, which are not known before reading.
TABLES = ("summary", "design", "idf", "pooling", "largest", "excluded", "trends", "fits", "tests", "levels")
ALWAYS = ("results.nc", "results.xlsx", "index.html", *(f"{name}.csv" for name in TABLES))


def require_replaceable(root: Path, kind: str) -> None:
    """Refuse a folder that holds results of another kind, or files of the user's under our names."""
    manifest = Manifest.load(root)
    if any((root / name).exists() for name in manifest.files):
        if (manifest.kind, kind) == ("run", "example"):
            raise InputError(
                f"{root}: it holds results from your own data, and no input was given, so the simulated example "
                "would replace them. Name the input, or choose another output folder for the example."
            )
        if (manifest.kind == "study") != (kind == "study"):
            command = "study" if manifest.kind == "study" else "run"
            raise InputError(f"{root}: it holds the results of rlargest {command}. Choose another output folder.")
    # An edited page is in the way only if its site is still in the run, and is looked at when that is known.
    names = [name for name in manifest.files if not name.startswith("reports/")]
    require_ours(root, manifest, names if kind == "study" else [*ALWAYS, *names])


def require_apart(root: Path, inputs: Iterable[str]) -> None:
    """Refuse an input that the run would replace or remove."""
    home = root.resolve()
    replaced = {*ALWAYS, *Manifest.load(root).files}
    for given in inputs:
        path = Path(given).resolve()
        if path == home:
            raise InputError(f"{root}: a rerun would take the results for input. Choose another output folder.")
        if path.is_relative_to(home):
            inside = path.relative_to(home)
            if inside.as_posix() in replaced or inside.parts[0] in ("work", STATE):
                raise InputError(f"{given}: the run would replace this input with a result. Choose another --out.")


class OwnFiles:
    """Tells what rlargest wrote from the user's files, where a search for input meets a folder of results."""

    def __init__(self, output: Path | None = None) -> None:
        self.output = output and output.resolve()
        self.written = cache(self._written)

    def __call__(self, path: Path) -> str | None:
        """None for a file or folder of the user's. Otherwise a note, which is empty for this run's own output."""
        path = path.absolute()
        for root in path.parents:
            inside = path.relative_to(root)
            if inside.as_posix() in (written := self.written(root)) or inside.parts[0] in written:
                if root.resolve() == self.output:
                    return ""
                return f"The results of an earlier run in {root.name} were skipped. Other files there were read."
        return None

    @staticmethod
    def _written(root: Path) -> set[str]:
        if not (root / STATE).is_dir():
            return set()
        names = {STATE, ".snakemake", *Manifest.load(root).files, *Manifest.load(root, FIGURES).files}
        return names | {"work"} if (root / MARKER).exists() else names
