"""Where results wait until a run has made them all. Paths start in the results folder, in which jobs run.

A job's output for Snakemake is a receipt. It stands for the files that it lists, wherever they now are: still in the
job's staging folder, or published.
"""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rlargest.records.analysis import Origin
from rlargest.store.files import Seal
from rlargest.store.manifest import Manifest
from rlargest.store.opening import Results

RECEIPTS, STAGED = "work/receipts", "work/staged"


class Stage:
    """One job's results."""

    def __init__(self, receipt: str | Path, root: Path = Path()) -> None:
        self.root, self.receipt = root, str(receipt)
        self.folder = root / STAGED / Path(receipt).relative_to(RECEIPTS).with_suffix("")

    @contextmanager
    def filling(self) -> Iterator["Stage"]:
        """Start afresh, and write the receipt if the block succeeds."""
        shutil.rmtree(self.folder, ignore_errors=True)
        yield self
        paths = sorted(path for path in self.folder.rglob("*") if path.is_file())
        files = {path.relative_to(self.folder).as_posix(): Seal.of(path) for path in paths}
        Manifest("", files).save(self.root / self.receipt)

    def path(self, name: str) -> Path:
        """Where to write the result of this name."""
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        return self.folder / name

    def copy(self, name: str, others: Iterable[str]) -> None:
        """Give a result further names."""
        for other in others:
            shutil.copyfile(self.folder / name, self.path(other))

    def write(self, name: str, content: str | bytes) -> None:
        """Write a small result."""
        self.path(name).write_bytes(content.encode() if isinstance(content, str) else content)

    @property
    def files(self) -> dict[str, Seal]:
        """What the receipt lists."""
        return Manifest.load(self.root, self.receipt).files

    def find(self, name: str) -> Path:
        """Where a result now is."""
        return self.folder / name if (self.folder / name).exists() else self.root / name

    def is_whole(self) -> bool:
        """Whether every file on the receipt is still as the job wrote it."""
        return all(seal.holds(self.find(name)) for name, seal in self.files.items())


def places_of(name: str, origin: Origin) -> list[str]:
    """Where one duration's file stands in the results: in its own folder, at the top, or both."""
    timing, own = origin.timing, f"durations/{origin.own.label}/{name}"
    if len(timing.durations) == 1:
        return [name]
    return [own, name] if origin.own == timing.headline else [own]


def collected(receipt: str) -> Results:
    """The `results.nc` that a receipt stands for."""
    stage = Stage(receipt)
    return Results(stage.find(min(stage.files, key=len)))  # The headline duration's job lists two copies.


def void_broken_receipts(root: Path) -> None:
    """Make Snakemake redo the jobs whose results have been deleted, moved or edited."""
    for receipt in (root / RECEIPTS).rglob("*.json"):
        if not Stage(receipt.relative_to(root), root).is_whole():
            receipt.unlink()
