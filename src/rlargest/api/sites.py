"""Where the sites and places of the notebook functions lie: coordinates, regions and elevations."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rlargest.api.arguments import Values, floats
from rlargest.errors import InputError
from rlargest.readers.tables.coordinates import ELEVATIONS
from rlargest.stats.regional.places import off_the_globe

GEOGRAPHIC = {"lat": ("latitude", "degrees_north"), "lon": ("longitude", "degrees_east")}


def coordinate_of(x: Any, name: str) -> xr.DataArray | None:
    """The `lat` or `lon` of an array, by any usual name or by its CF attributes."""
    if not isinstance(x, xr.DataArray):
        return None
    title, unit = GEOGRAPHIC[name]
    by_name = {str(key).lower(): key for key in x.coords}
    found = [by_name[key] for key in (f"cell_{name}", name, title) if key in by_name]
    found += [
        key for key in x.coords if x[key].attrs.get("standard_name") == title or x[key].attrs.get("units") == unit
    ]
    return x[found[0]] if found else None


def site_coordinates(values: Values, x: Any, lat: Any, lon: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each site's latitude and longitude: as given, or as x has them, or NaN."""
    if lat is None and lon is None:
        lat, lon = coordinate_of(x, "lat"), coordinate_of(x, "lon")
        if lat is None or lon is None:
            return np.full(len(values.x), np.nan), np.full(len(values.x), np.nan)
        lat, lon = xr.broadcast(lat, lon)
    if lat is None or lon is None:
        raise InputError("Only one of lat and lon is given. Give both, or neither.")
    north, east = floats(values.by_site(lat, "lat"), "lat"), floats(values.by_site(lon, "lon"), "lon")
    if (wrong := (np.abs(north) > 90) | (np.abs(east) > 360)).any():
        i = wrong.argmax()
        raise InputError(f"Site {values.sites[i]}: {off_the_globe(north[i], east[i])}")
    return north, east


def site_regions(values: Values, x: Any, region: Any) -> np.ndarray:
    """Each site's region as text: as given, or as x has it. It is empty where a site has none."""
    if region is None and isinstance(x, xr.DataArray) and "region" in x.coords:
        region = x["region"] if x["region"].ndim else None
    labels = [None] * len(values.x) if region is None else values.by_site(region, "region")
    return np.array(["" if pd.isna(label) else str(label) for label in labels], dtype=object)


def site_elevations(values: Values, x: Any, elevation: Any) -> np.ndarray:
    """Each site's elevation in metres: as given, or as x has it, or NaN."""
    if elevation is None and isinstance(x, xr.DataArray) and "elevation" in x.coords and x["elevation"].ndim:
        elevation = x["elevation"]
    if elevation is None:
        return np.full(len(values.x), np.nan)
    return _in_metres(floats(values.by_site(elevation, "elevation"), "elevation"), "elevation")


def _in_metres(elevation: np.ndarray, name: str) -> np.ndarray:
    if (wrong := (elevation < ELEVATIONS[0]) | (elevation > ELEVATIONS[1])).any():
        raise InputError(f"{name} has the elevation {elevation[wrong][0]:g}. Give metres, or NaN where it is unknown.")
    return elevation


def places_of(at: Any) -> np.ndarray:
    """`(place, 3)`: latitudes, longitudes, and elevations or NaN."""
    if isinstance(at, pd.DataFrame) and {"lat", "lon"} <= set(at.columns):
        at = at[[name for name in ("lat", "lon", "elevation") if name in at]]
    places = np.atleast_2d(floats(at, "at"))
    if places.ndim != 2 or places.shape[1] not in (2, 3) or not len(places):
        raise InputError(f"at has shape {places.shape}. Give rows of (lat, lon), or of (lat, lon, elevation).")
    for i, (north, east) in enumerate(places[:, :2]):
        if problem := off_the_globe(north, east):
            raise InputError(f"at, row {i}: {problem}")
    elevation = _in_metres(places[:, 2], "at") if places.shape[1] == 3 else np.full(len(places), np.nan)
    return np.column_stack([places[:, :2], elevation])
