"""The checks that keep a run from destroying a user's results or input, or from reading its own output."""

import re
import shlex
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path

from rlargest.errors import InputError
from rlargest.store.files import PARTIAL
from rlargest.store.manifest import FIGURES, INCOMING, STATE, VISIBLE, Manifest
from rlargest.store.publishing import require_ours
from rlargest.text.english import english

MARKER, PLAN = "work/.rlargest", "work/plan.pickle"  # Either shows that `work` is ours.
DETAILS = (
    "pooling",
    "largest",
    "excluded",
    "trends",
    "fits",
    "tests",
    "levels",
    "checks",
)  # Tables that a large grid lacks.
# What every run of the pipeline writes, or may. Pages are named after sites, which are not known before reading.
ALWAYS = (
    "results.nc",
    "results.xlsx",
    "index.html",
    "sites.geojson",
    *(f"{name}.csv" for name in ("summary", "design", "idf", *DETAILS)),
)
# The only files in `work` that are ever deleted: those of a step, half-written ones, and those of format 2's releases.
OF_A_STEP = re.compile(r"(steps|logs)/.*/\w+\.(?P<fingerprint>[0-9a-f]{16})\.(nc|h5|npz|csv|gz|xlsx|html|zip|log)")
OBSOLETE = re.compile(
    rf"(.*/)?{re.escape(PARTIAL)}[0-9a-f]{{32}}|(finished|published)\.txt|steps/retired"
    r"|steps/(parts/\d+|study/\d+|pooled/\d+(min|h|d)|(largest|trend|fits|selection|levels)/\w+/\d+)\.(nc|csv)"
    r"|receipts/(index|workbook|study|(results|tables|pages|maps)-\w+)\.json"
)


def require_work_folder(root: Path) -> None:
    """Refuse a `work` of the user's."""
    work = root / "work"
    if work.exists() and not _has_our_work(root) and (work.is_file() or any(work.iterdir())):
        raise InputError(f"{work}: rlargest needs this name, but did not make it. Choose another output folder.")


def _has_our_work(root: Path) -> bool:
    return (root / MARKER).exists() or (root / PLAN).exists()


def remove_outdated(work: Path, current: Collection[str]) -> None:
    """Delete our own files that belong to none of the `current` fingerprints."""
    for path in list(work.rglob("*")):
        name = path.relative_to(work).as_posix()
        of_a_step = OF_A_STEP.fullmatch(name)
        if path.is_file() and (of_a_step["fingerprint"] not in current if of_a_step else OBSOLETE.fullmatch(name)):
            path.unlink()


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
    if (root / INCOMING).exists():  # Only a dry run sees this. A real one has undone the half publishing.
        return
    if not manifest.files and kind != "study" and (root / "results.nc").exists() and (root / "index.html").exists():
        _refuse_unlisted_results(root)
    # An edited page is in the way only if its site is still in the run, and is looked at when that is known.
    names = [name for name in manifest.files if not name.startswith("reports/")]
    require_ours(root, manifest, names if kind == "study" else [*ALWAYS, *names])


def _refuse_unlisted_results(root: Path) -> None:
    names = [name for name in (*ALWAYS, "assets", "durations", "maps", "reports") if (root / name).exists()]
    raise InputError(
        f"{root}: it holds results, but not the hidden folder {STATE} that lists them, so your edits cannot be told "
        f"from what rlargest wrote. Copy {STATE} from the original folder, or choose another output folder, or set "
        "the old results aside with this command, and run again:\n"
        f"(cd {shlex.quote(str(root))} && mkdir earlier && mv {' '.join(names)} earlier)"
    )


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
                return english("notes.earlier_results", path=root.name)
        return None

    @staticmethod
    def _written(root: Path) -> set[str]:
        if not (root / STATE).is_dir() and not (root / VISIBLE).is_file():
            return set()
        names = {STATE, ".snakemake", *Manifest.load(root).files, *Manifest.load(root, FIGURES).files}
        return names | {"work"} if _has_our_work(root) else names
