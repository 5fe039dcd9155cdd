"""The maps."""

from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.language import speaking
from rlargest.reports.map_files import map_files
from rlargest.reports.surfaces import load_surfaces
from rlargest.store.files import write_archive
from rlargest.store.opening import Results


def main(archive: Path, pictures: Path, results: str, rasters: list[str], group: str, language: str) -> None:
    """Draw one group of maps, with copies of the PNG files for Snakemake's own report."""
    with speaking(language), Results(results) as stored:
        files = map_files(stored, group, load_surfaces(rasters))
    write_archive(archive, files.items())
    pictures.mkdir()
    for name in files:
        if name.endswith(".png"):
            (pictures / Path(name).name).write_bytes(files[name])


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
