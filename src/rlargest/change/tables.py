"""A comparison as CSV tables and as CF NetCDF."""

import codecs
from collections.abc import Iterator

import numpy as np
import xarray as xr

from rlargest.change.comparison import Compared, Comparison
from rlargest.records.analysis import AXIS_TITLES
from rlargest.records.arrays import slices
from rlargest.records.results import Sites
from rlargest.reports.figures import rounded
from rlargest.reports.tables import Columns, csv_bytes
from rlargest.version import MADE_BY

DIGITS, SITES_AT_ONCE = 6, 10_000
TITLES = {
    "before": "design level before",
    "after": "design level after",
    "factor": "change factor: the design level after, over that before",
    "low": "lower 95% limit of the change factor",
    "high": "upper 95% limit of the change factor",
    "p": "two-sided p-value of no change; empty where the runs share years",
    "q": "p-value adjusted for false discoveries across sites",
}


def _of_sites(compared: Compared) -> Columns:
    return {"before": compared.before, "after": compared.after, **vars(compared.change.sites), "q": compared.change.q}


def site_table(comparison: Comparison) -> bytes:
    """`change.csv`: a row for each duration, site and period that has a factor."""
    sites = comparison.after.read(Sites)

    def batches() -> Iterator[Columns]:
        for compared in comparison.durations:
            for few in slices(comparison.after.size, SITES_AT_ONCE):
                row, period = np.nonzero(~np.isnan(compared.change.sites.factor[few]))
                row += few.start
                table = {name: getattr(sites, name)[row] for name in ("site", "name", "lat", "lon")}
                table |= {
                    "duration_h": np.full(len(row), compared.duration.hours),
                    "period": comparison.periods[period],
                }
                table |= {name: rounded(values[row, period], DIGITS) for name, values in _of_sites(compared).items()}
                yield table | {"changed": np.ma.masked_array(compared.changed[row, period], np.isnan(table["q"]))}

    return codecs.BOM_UTF8 + csv_bytes(batches())


def region_table(comparison: Comparison) -> bytes:
    """`change_region.csv`: a row for each duration and period."""
    return codecs.BOM_UTF8 + csv_bytes(
        {"duration_h": np.full(len(comparison.periods), compared.duration.hours), "period": comparison.periods}
        | {name: rounded(values, DIGITS) for name, values in vars(compared.change.region).items()}
        | {"sites": np.isfinite(compared.change.sites.factor).sum(axis=0)}
        | {"sites_changed": np.ma.masked_array(compared.changed.sum(axis=0), np.isnan(compared.change.region.p))}
        for compared in comparison.durations
    )


def netcdf_file(comparison: Comparison, notes: list[str]) -> bytes:
    """`change.nc`, on the later run's own sites or grid."""
    after, durations = comparison.after, comparison.durations
    with xr.open_dataset(after.path, decode_coords="all") as stored:
        mapping = {key: value for key, value in stored["design"].encoding.items() if key == "grid_mapping"}
        frame = stored.coords.to_dataset()
    dataset = frame.drop_dims({*AXIS_TITLES} & {*frame.dims} - {*after.dims}).load()
    hours = np.array([compared.duration.hours for compared in durations])
    for dim, labels in {"duration": hours, "period": comparison.periods}.items():
        dataset[dim] = (dim, labels, {"long_name": AXIS_TITLES[dim]})
    for name, title in TITLES.items():
        values = np.stack([_of_sites(compared)[name].T for compared in durations]).astype(np.float32)
        unit = after.unit if name in ("before", "after") else "1"
        about = {"long_name": title} | ({"units": unit} if unit else {})
        dims, shape = ("duration", "period", *after.dims), (*values.shape[:2], *after.shape)
        dataset[name] = xr.Variable(dims, values.reshape(shape), about, mapping | {"zlib": True, "complevel": 1})
    for name in vars(durations[0].change.region):
        about = {"long_name": f"{TITLES[name]}, for the region as a whole", "units": "1"}
        dataset[f"region_{name}"] = (dims[:2], [getattr(compared.change.region, name) for compared in durations], about)
    if np.isnan(hours[0]):
        dataset = dataset.isel(duration=0, drop=True)
    for coordinate in dataset.coords.values():
        coordinate.encoding.setdefault("_FillValue", None)
    dataset.attrs = {
        **MADE_BY,
        "title": "Change of the design levels" + (", from simulated data" if comparison.is_simulated else ""),
        "comment": " ".join(notes),
    }
    return bytes(dataset.to_netcdf(engine="netcdf4"))
