"""Telling that a run has nothing to do, without the two seconds that Snakemake takes to find that out."""

import hashlib
from pathlib import Path

from rlargest.runs.launch import bundle
from rlargest.store.files import write_whole
from rlargest.store.retiring import STEPS
from rlargest.store.staging import RECEIPTS
from rlargest.version import fingerprint

PLAN, FINISHED = "work/plan.pickle", "work/finished.txt"


def mark_finished(root: Path) -> None:
    """After a run in which Snakemake did all that was due."""
    write_whole(root / FINISHED, _state(root))


def is_finished(root: Path) -> bool:
    """Whether nothing has changed since. Anything that has is left to Snakemake to judge."""
    return (root / FINISHED).is_file() and (root / FINISHED).read_bytes() == _state(root)


def _state(root: Path) -> bytes:
    """Of the code, the plan with its settings and the inputs' stamps, and the files that the jobs left."""
    digest = hashlib.sha256(fingerprint().encode() + (root / PLAN).read_bytes())
    rules = [bundle() / "Snakefile", *bundle().glob("workflow/rules/*.smk")]
    for path in sorted([*rules, *(root / STEPS).rglob("*.nc"), *(root / RECEIPTS).rglob("*.json")]):
        digest.update(f"{path!a} {path.stat().st_mtime_ns}".encode())
    return digest.hexdigest().encode()
