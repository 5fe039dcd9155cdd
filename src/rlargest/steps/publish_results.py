"""The last step, and the only one that touches what users see."""

import shutil
from pathlib import Path

from rlargest.store.folder import publish
from rlargest.store.manifest import Manifest
from rlargest.store.staging import RECEIPTS, STAGED, Stage


def run(output: Path, *, receipts: list[str], steps: list[str], kind: str) -> None:
    """Publish what the receipts list, and clear `work` of all that neither they nor the files `steps` need."""
    files, staged = {}, {}
    for stage in map(Stage, receipts):
        for name, seal in stage.files.items():
            files[name] = seal
            if (stage.folder / name).exists():
                staged[name] = stage.folder / name
    publish(Path(), Manifest(kind, files), staged)
    shutil.rmtree(STAGED, ignore_errors=True)
    current = {Path(name) for name in receipts + steps}
    for path in [*Path(RECEIPTS).rglob("*"), *Path("work/steps").rglob("*")]:
        if path.is_file() and path not in current:
            path.unlink()
    output.write_text(f"{len(files)} files\n")
