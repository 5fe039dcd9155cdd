"""The maps."""

from pathlib import Path

from rlargest.reports.language import speaking
from rlargest.reports.map_files import map_files
from rlargest.store.staging import Stage, collected


def run(stage: Stage, *, results: str, group: str, copies: str, language: str) -> None:
    """Draw one group of maps, with copies of the PNG files for Snakemake's own report."""
    Path(copies).mkdir(parents=True, exist_ok=True)
    with speaking(language), collected(results) as stored:
        for name, content in map_files(stored, group):
            stage.write(name, content)
            if name.endswith(".png"):
                Path(copies, Path(name).name).write_bytes(content)
