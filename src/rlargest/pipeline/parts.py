"""The plan of a run: what each job takes."""

from dataclasses import dataclass

from rlargest.quantities.durations import Timing
from rlargest.readers.netcdf.space import Box
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.sources import Source


@dataclass(frozen=True)
class Stamp:
    """What tells that a file has changed. Snakemake alone would miss a file replaced by an older one."""

    path: str
    size: int
    mtime_ns: int


@dataclass(frozen=True)
class StationPart:
    """The station files that one job reads."""

    tables: list[Source]
    stacks: list[Stack]
    files: list[Stamp]
    size: int  # Bytes, unpacked.
    step: int  # Minutes to which the stacks are summed.
    has_duration: bool  # The results are then rainfall in mm, even from a ready-made table.


@dataclass(frozen=True)
class GridPart:
    """The years and rows of a grid that one job reads."""

    stack: Stack
    years: tuple[int, int]  # The first and the last.
    rows: tuple[int, int]  # The start and the stop, among the rows inside the bounding box.
    files: list[Stamp]
    size: int  # Values.
    timing: Timing


@dataclass(frozen=True)
class GridPlan:
    """The whole grid."""

    stack: Stack
    years: tuple[int, int]  # The first and the last.
    shape: tuple[int, int]  # The rows and columns inside the bounding box.

    def cell_ids(self, bbox: Box | None) -> list[str]:
        """The ids of all sites, row by row."""
        space = self.stack.space()
        return space.cell_ids(*space.window(bbox, str(self.stack)))


@dataclass(frozen=True)
class Shards:
    """What extraction needs of the plan."""

    count: int
    grid: GridPlan | None
    notes: list[str]
    timing: Timing


@dataclass(frozen=True)
class Plan:
    """What each job takes."""

    parts: list[StationPart] | list[GridPart]
    shards: int
    grid: GridPlan | None
    sites: int  # A rough count where the input is station files.
    notes: list[str]
    timing: Timing

    @property
    def for_extraction(self) -> Shards:
        """Without the parts, which can be many."""
        return Shards(self.shards, self.grid, self.notes, self.timing)


def share(length: int, shard: int, shards: int) -> slice:
    """One shard's part of so many sites or rows."""
    return slice(length * shard // shards, length * (shard + 1) // shards)
