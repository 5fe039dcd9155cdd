"""The only step that changes what users see."""

import shutil
import tempfile
from pathlib import Path

from rlargest.errors import InputError
from rlargest.pipeline.job import run_script
from rlargest.pipeline.safeguards import remove_outdated
from rlargest.store.publishing import InTheWay, publish


def main(
    folder: Path,
    files: list[str],
    names: list[str],
    archives: list[str],
    kind: str,
    fingerprint: str,
    lineage: list[str],
) -> None:
    """Publish the files under their names, and clear `work` of the files of other settings."""
    remove_outdated(folder / "work", lineage)
    try:
        publish(folder, kind, fingerprint, dict(zip(names, files, strict=True)), archives)
    except InTheWay as refusal:
        if not refusal.path.is_file():
            raise
        # Snakemake now puts the outputs back as they were when this job started. The file may be newer than that.
        copy = shutil.copy2(refusal.path, tempfile.mkdtemp(prefix="saved-", dir=folder / "work"))
        raise InputError(f"{refusal} A copy of it is in {Path(copy).absolute()}.") from None


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
