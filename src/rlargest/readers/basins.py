"""Basins from GeoJSON, shapefiles and GeoPackages, as polygons in degrees of WGS 84."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from rlargest.errors import InputError
from rlargest.text.decoding import read_text

NAME = re.compile(r"(?i)(basin|catchment|watershed)?_?(name|nm)|유역명?|이름|명칭")
ID = re.compile(r"(?i)basin|site|(basin_?)?id|code")
IN_DEGREES = re.compile(r"(?i)CRS:*84$|EPSG:*(4326|4979)$")
INSTALL = "Install the GIS libraries with pip install pyogrio pyproj, or export it as GeoJSON in WGS 84."
Feature = tuple[Any, Mapping[str, Any]]  # A shapely geometry or None, and its attributes.


def read_basins(path: Path) -> tuple[dict[str, Any], dict[str, str]]:
    """The polygons by name, and why each of the other features is refused.

    A file's only polygon may be named after the file, and several by their numbers.
    """
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Check --basin.")
    features, crs = _geojson(path) if path.suffix.lower() in (".geojson", ".json") else _through_gdal(path)
    if not features:
        raise InputError(f"{path}: it holds no feature. Give a file with the basin's polygon.")
    names = _names(path, [attributes for _, attributes in features])
    basins, refused = {}, {}
    for name, (geometry, _) in zip(names, features, strict=True):
        try:
            basins[name] = _checked(geometry, crs)
        except InputError as error:
            refused[name] = str(error)
    return basins, refused


def _geojson(path: Path) -> tuple[list[Feature], str | None]:
    try:
        document = json.loads(read_text(str(path), path.read_bytes()).decode())
        crs = (document.get("crs") or {}).get("properties", {}).get("name")
        with np.errstate(invalid="ignore"):
            features = list(_features(document))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: it is no JSON ({error.msg}). Export it again.") from None
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{path}: it is no valid GeoJSON ({error}). Export the polygon again from a GIS.") from None
    return features, None if not crs or IN_DEGREES.search(str(crs)) else str(crs)


def _features(document: dict[str, Any]) -> Iterator[Feature]:
    if document["type"] == "FeatureCollection":
        for feature in document["features"]:
            yield from _features(feature)
    elif document["type"] == "Feature":
        yield document["geometry"] and shape(document["geometry"]), dict(document.get("properties") or {})
    else:
        yield shape(document), {}


def _through_gdal(path: Path) -> tuple[list[Feature], str | None]:
    try:
        import pyogrio
    except ImportError:
        raise InputError(f"{path}: only GeoJSON can be read without more libraries. {INSTALL}") from None
    if path.suffix.lower() not in (".shp", ".gpkg", ".zip"):  # Other formats of GDAL can point to the network.
        raise InputError(f"{path}: a basin is read from .geojson, .shp, a zipped shapefile or .gpkg. Convert it.")
    try:
        layers = [name for name, kind in pyogrio.list_layers(path) if kind and not re.search("Point|Line", kind)]
        if len(layers) != 1:
            raise InputError(
                f"{path}: it has {len(layers)} layers of polygons ({', '.join(layers) or 'only points or lines'}). "
                "Give a file with the basins' layer alone."
            )
        about, _, geometries, columns = pyogrio.raw.read(path, layer=layers[0], force_2d=True)
        shapes = shapely.from_wkb(geometries)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError, UnicodeError):
        raise InputError(f"{path}: it cannot be read. Export it again; a .shp needs its .shx and .prj too.") from None
    if not about["crs"]:
        raise InputError(f"{path}: it states no coordinate system. Put its .prj file beside it, or set one in a GIS.")
    rows = (dict(zip(about["fields"], (column[i] for column in columns), strict=True)) for i in range(len(shapes)))
    return list(zip(shapes, rows, strict=True)), about["crs"]


def _names(path: Path, attributes: list[Mapping[str, Any]]) -> list[str]:
    """From the first attribute that names them, and tells them apart."""
    for key in (key for pattern in (NAME, ID) for key in attributes[0] if pattern.fullmatch(key)):
        names = ["" if feature.get(key) is None else str(feature[key]).strip() for feature in attributes]
        if all(names) and len(set(names)) == len(names):
            return names
    return [path.stem] if len(attributes) == 1 else [f"{path.stem}-{number + 1}" for number in range(len(attributes))]


def _checked(geometry: Any, crs: str | None) -> Any:
    if geometry is None or geometry.is_empty or geometry.geom_type not in ("Polygon", "MultiPolygon"):
        kind = "empty" if geometry is None or geometry.is_empty else f"a {geometry.geom_type}"
        raise InputError(f"it is {kind}, not a polygon. Give the basin's area, or use --points for places.")
    if not geometry.is_valid:
        reason = shapely.is_valid_reason(geometry)
        raise InputError(f"its polygon is invalid ({reason}). Repair it in a GIS, as with Fix Geometries.")
    if crs:
        geometry = _in_degrees(geometry, crs)
    west, south, east, north = geometry.bounds
    if not (max(abs(south), abs(north)) <= 90 and max(abs(west), abs(east)) <= 360):
        raise InputError(
            f"({west:g}, {south:g}) is no longitude and latitude. Put the longitude first, or export the "
            "polygon with its coordinate system stated."
        )
    if any(np.ptp(shapely.get_coordinates(part)[:, 0]) > 180 for part in shapely.get_parts(geometry)):
        raise InputError("it crosses 180°, or spans half of the globe. Cut it in two at 180°.")
    return shapely.force_2d(geometry)


def _in_degrees(geometry: Any, crs: str) -> Any:
    try:
        import pyproj
    except ImportError:
        raise InputError(f"its coordinate system is not WGS 84. {INSTALL}") from None
    try:
        transformer = pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError("its coordinate system cannot be converted. Export it in WGS 84.") from None
    # A straight side is a curve in degrees.
    return shapely.transform(
        shapely.segmentize(geometry, geometry.length / 500), transformer.transform, interleaved=False
    )
