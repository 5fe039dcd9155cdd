"""`surface.nc`: the levels between the gauges as a CF grid, for a GIS."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from rlargest.records.analysis import AXIS_TITLES
from rlargest.records.results import Sites
from rlargest.reports.geography import View, has_coordinates
from rlargest.reports.surfaces import levels_between
from rlargest.reports.wording import is_simulated
from rlargest.stats.regional.depths import Depths
from rlargest.stats.regional.ungauged import Network
from rlargest.store.opening import Results
from rlargest.version import MADE_BY

STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1, 2)  # Degrees.
MOST_CELLS = 200  # Along the longer side.
COMMENT = "Kriged from the gauges without elevation, and empty far from any gauge. rlargest at gives the intervals."


def write_surface(path: Path, results: Results, networks: list[Network]) -> None:
    """From a network for each duration."""
    sites, timing = results.read(Sites), results.origin.timing
    box = View.around(sites.lat[has_coordinates(sites)], sites.lon[has_coordinates(sites)])
    step = next(step for step in STEPS if box.size <= MOST_CELLS * step)
    lat, lon = (
        (step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)).round(6)
        for low, high in ((box.south, box.north), (box.west, box.east))
    )
    level = levels_between(networks, *(axis.ravel() for axis in np.meshgrid(lat, lon, indexing="ij")))
    depths = Depths.of(timing, results.config.input.is_sliding, level, level, level)
    axes = {"duration": depths.minutes / 60, "period": results.periods, "lat": lat, "lon": lon}
    fields = {"level_sliding": ("design level in a sliding window", depths.sliding), "level": ("design level", level)}
    if np.isnan(depths.minutes[0]):
        del axes["duration"], fields["level_sliding"]
    with netCDF4.Dataset(path, "w") as dataset:
        title = "Design levels between the gauges" + (", from simulated data" if is_simulated(results) else "")
        dataset.setncatts(MADE_BY | {"title": title, "comment": COMMENT})
        _write_axes(dataset, axes)
        for name, (title, values) in fields.items():
            variable = dataset.createVariable(name, "f4", tuple(axes), "zlib", complevel=1, fill_value=np.nan)
            variable.setncatts(
                {"long_name": title, "grid_mapping": "crs"} | ({"units": results.unit} if results.unit else {})
            )
            variable[:] = np.moveaxis(values, 0, -1).reshape(variable.shape)


def _write_axes(dataset: netCDF4.Dataset, axes: dict[str, Any]) -> None:
    about = {
        "lat": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
        "lon": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
    }
    for dim, labels in axes.items():
        dataset.createDimension(dim, len(labels))
        axis = dataset.createVariable(dim, "f8", (dim,))
        axis.setncatts(about.get(dim) or {"long_name": AXIS_TITLES[dim]})
        axis[:] = labels
    wgs_84 = {
        "grid_mapping_name": "latitude_longitude",
        "semi_major_axis": 6378137.0,
        "inverse_flattening": 298.257223563,
    }
    dataset.createVariable("crs", "i4").setncatts(wgs_84)
