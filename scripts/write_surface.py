"""The levels between the gauges, for a GIS."""

import tempfile
from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.surface_file import write_surface
from rlargest.store.files import write_archive
from rlargest.store.opening import Results


def main(archive: Path, results: str) -> None:
    """The archive is empty where too few gauges have coordinates, which is not known before the input is read."""
    with Results(results) as stored, tempfile.TemporaryDirectory(prefix="rlargest-") as folder:
        path = Path(folder, "surface.nc")
        write_archive(archive, [(path.name, path.read_bytes())] if write_surface(path, stored) else [])


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
