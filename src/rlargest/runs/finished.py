"""Telling that a run has nothing to do, without the two seconds that Snakemake takes to find that out."""

import hashlib
from pathlib import Path

from rlargest.commands.launch import bundle
from rlargest.runs.fingerprints import in_full
from rlargest.runs.pipeline import Run
from rlargest.store.files import write_whole
from rlargest.store.retiring import STEPS
from rlargest.store.staging import RECEIPTS
from rlargest.version import fingerprint

FINISHED = "work/finished.txt"


def mark_finished(root: Path, run: Run) -> None:
    """After a run in which Snakemake did all that was due."""
    write_whole(root / FINISHED, _state(root, run))


def is_finished(root: Path, run: Run) -> bool:
    """Whether nothing has changed since. Anything that has is left to Snakemake to judge."""
    return (root / FINISHED).is_file() and (root / FINISHED).read_bytes() == _state(root, run)


def _state(root: Path, run: Run) -> bytes:
    """Of the code, the plan with its settings and the inputs' stamps, and the files that the jobs left."""
    digest = hashlib.sha256(f"{fingerprint()} {in_full(run)}".encode())
    rules = [bundle() / "Snakefile", *bundle().glob("workflow/rules/*.smk")]
    for path in sorted([*rules, *(root / STEPS).rglob("*.nc"), *(root / RECEIPTS).rglob("*.json")]):
        digest.update(f"{path!a} {path.stat().st_mtime_ns}".encode())
    return digest.hexdigest().encode()
