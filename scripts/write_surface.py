"""The levels between the gauges, for a GIS and for the maps."""

import tempfile
from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.surface_file import write_surface
from rlargest.reports.surfaces import networks_of, save_surfaces, surfaces_of
from rlargest.store.files import write_archive
from rlargest.store.opening import Results


def main(archive: Path, rasters: list[Path], results: str) -> None:
    """The archive is empty where too few gauges have coordinates, which is not known before the input is read."""
    with Results(results) as stored, tempfile.TemporaryDirectory(prefix="rlargest-") as folder:
        networks, path = networks_of(stored), Path(folder, "surface.nc")
        save_surfaces(rasters[0], surfaces_of(stored, networks))
        if networks:
            write_surface(path, stored, networks)
        write_archive(archive, [(path.name, path.read_bytes())] if networks else [])


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
