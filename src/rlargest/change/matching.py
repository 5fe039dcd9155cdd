"""What two runs have in common: sites, durations and return periods."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rlargest.errors import InputError
from rlargest.records.results import Sites
from rlargest.stats.regional.places import in_space, tree_of
from rlargest.store.opening import Results

MOVED = 25  # km. Stations that share an id, and lie farther apart, are not the same.
SAME_CELL = 0.02  # km


def require_comparable(before: Results, after: Results) -> None:
    """Both have design levels, of one kind."""
    before.require_design()
    after.require_design()
    if before.origin.grid != after.origin.grid:
        raise InputError(
            f"{_both(before, after)}: one is a grid, and one has stations. Give two runs of the same sites."
        )
    if before.unit != after.unit:
        raise InputError(f"{_both(before, after)}: only one is known to be in mm. Run the other with input.units set.")


def shared_periods(before: Results, after: Results) -> np.ndarray:
    """The return periods of both."""
    if not len(periods := np.intersect1d(before.periods, after.periods)):
        lists = (", ".join(f"{period:g}" for period in run.periods) for run in (before, after))
        raise InputError(
            f"{_both(before, after)}: they have no return period in common ({' against '.join(lists)}). Run one again "
            "with the other's levels.periods."
        )
    return periods


def shared_durations(before: Results, after: Results) -> list[tuple[Path, Path]]:
    """The two files of each duration that both have."""
    earlier, later = dict(_files(before)), dict(_files(after))
    if not (shared := sorted(earlier.keys() & later.keys())):
        lists = (", ".join(duration.label for duration in run.origin.timing.durations) for run in (before, after))
        raise InputError(
            f"{_both(before, after)}: they have no duration in common ({' against '.join(lists)}). Run one again with "
            "the other's extract.durations, and name the runs' whole folders."
        )
    return [(earlier[minutes], later[minutes]) for minutes in shared]


def _files(results: Results) -> Iterator[tuple[int, Path]]:
    for duration in results.origin.timing.durations:
        if (path := results.file_of(duration)).is_file():
            yield duration.minutes, path


def shared_sites(before: Results, after: Results) -> np.ndarray:
    """For each site of `after`, its position in `before`, or −1. Stations go by id, and cells by place."""
    earlier, later = before.read(Sites), after.read(Sites)
    old, new = in_space(earlier.lat, earlier.lon), in_space(later.lat, later.lon)
    placed, asked = np.flatnonzero(~np.isnan(old[:, 0])), np.flatnonzero(~np.isnan(new[:, 0]))
    rows = np.full(after.size, -1)
    if not after.origin.grid:
        rows = np.array([before.ids.get(site, -1) for site in later.site])
        rows[np.linalg.norm(old[rows] - new, axis=1) > MOVED] = -1
    elif len(placed) and len(asked):
        distance, cell = tree_of(old[placed]).query(new[asked])
        rows[asked] = np.where(distance <= SAME_CELL, placed[cell], -1)
    elif before.shape == after.shape and len(placed) == len(asked):
        rows = np.arange(after.size)
    if after.origin.grid and not _have_one_spacing(before, after, rows):
        raise InputError(f"{_both(before, after)}: they are on different grids. Regrid one input, and run it again.")
    if (rows < 0).all():
        raise InputError(
            f"{_both(before, after)}: they share no station. One has ids such as {earlier.site[0]}, and the other "
            f"{later.site[0]}. Give two runs whose stations have the same ids and places."
        )
    return rows


def _have_one_spacing(before: Results, after: Results, rows: np.ndarray) -> bool:
    """A coarse grid may have its centres on those of a fine one. The shared cells then span more rows in one."""
    cells = np.flatnonzero(rows >= 0)
    if len(cells) < min(2, max(before.size, after.size)):
        return False
    earlier, later = np.unravel_index(rows[cells], before.shape), np.unravel_index(cells, after.shape)
    return sorted(np.ptp(earlier, axis=1)) == sorted(np.ptp(later, axis=1))


def _both(before: Results, after: Results) -> str:
    return f"{before.path} and {after.path}"
