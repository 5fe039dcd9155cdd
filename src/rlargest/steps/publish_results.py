"""The last step, and the only one that touches what users see."""

import shutil
from pathlib import Path

from rlargest.store.folder import publish
from rlargest.store.manifest import Manifest
from rlargest.store.retiring import MARKER, STEPS, retire
from rlargest.store.staging import RECEIPTS, STAGED, Stage


def run(output: Path, *, receipts: list[str], steps: list[str], kind: str, grid: bool = False) -> None:
    """Publish what the receipts list, and clear `work` of all that neither they nor the files `steps` need."""
    files, staged = {}, {}
    for stage in map(Stage, receipts):
        for name, seal in stage.files.items():
            files[name] = seal
            if (stage.folder / name).exists():
                staged[name] = stage.folder / name
    # First, so that no retired file of other settings can outlive the results that stand in for it.
    current = {Path(name) for name in [*receipts, *steps, MARKER]}
    for path in [*Path(RECEIPTS).rglob("*"), *Path(STEPS).rglob("*")]:
        if path.is_file() and path not in current:
            path.unlink()
    publish(Path(), Manifest(kind, files), staged)
    shutil.rmtree(STAGED, ignore_errors=True)
    if grid:
        retire(steps)
    output.write_text(f"{len(files)} files\n")
