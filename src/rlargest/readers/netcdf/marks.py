"""What a file's metadata says that its values are: CF's cell methods, and the marks of ECMWF's reanalyses."""

import re
from dataclasses import dataclass

import netCDF4
import numpy as np

from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers.netcdf.opening import WRF_PARTS, attribute
from rlargest.readers.netcdf.space import Space

METHOD = r"((?:\w+\s*:\s*)+)(\w+)((?:\s+\w+\b(?!\s*:))*)"  # Axes, a method, and words such as "over days".
SYNONYMS = {"average": "mean", "avg": "mean", "total": "sum", "accumulation": "sum", "accumulated": "sum"}
SYNONYMS |= {"instantaneous": "point", "max": "maximum", "min": "minimum"}
ECMWF_NAMES = ("tp", "cp", "lsp", "mtpr", "avg_tprate", "total_precipitation", "var228")
ECMWF_WORDS = r"ecmwf|\becmf\b|era-?5|european centre for medium|grib_to_netcdf"


@dataclass(frozen=True)
class Marks:
    """One file's account of its rainfall."""

    methods: tuple[str, ...]  # Along time, in the order in which they were applied, such as "mean over days".
    era5: bool  # It has at least the name and the unit of ERA5's precipitation.
    ecmwf: bool  # It also names ECMWF, or has its GRIB attributes.
    named_land: bool
    land_grid: bool  # ERA5-Land's cells are 0.1° apart, and ERA5's 0.25°.
    ensemble: bool
    wrf: bool  # Its stamps end their steps.
    since_start: bool  # WRF's totals since the simulation began.

    @property
    def method(self) -> str:
        """What made a value from those within its step. A daily value is its own mean or sum over days."""
        within = [method for method in self.methods if "over days" not in method] or self.methods
        return within[-1].split()[0] if within else ""


def read_marks(dataset: netCDF4.Dataset, rain: netCDF4.Variable, time: str, space: Space) -> Marks:
    """The marks of `rain`, whose time dimension is `time`."""
    texts = [attribute(dataset, name) for name in dataset.ncattrs()] + [attribute(rain, "source")]
    about = " ".join(map(str, texts)).lower()
    grib = str(attribute(rain, "GRIB_paramId")) == "228" or str(attribute(rain, "GRIB_shortName")) in ECMWF_NAMES
    named = rain.name.lower() in ECMWF_NAMES
    in_metres = parse_unit(str(attribute(rain, "units"))) == Unit(1000)
    usual = in_metres and (named or str(attribute(rain, "long_name")).lower() == "total precipitation")
    has_grib = any(name.startswith("GRIB_") for name in rain.ncattrs())
    ecmwf = grib or ((named or usual) and (has_grib or bool(re.search(ECMWF_WORDS, about))))
    if str(attribute(rain, "GRIB_centre", "ecmf")) != "ecmf":
        ecmwf = usual = False
    names = set(rain.name.split("+"))
    methods = time_methods(str(attribute(rain, "cell_methods")), time)
    if ecmwf and not methods:  # Older versions of CDO leave only their command, with the last one first.
        done = re.search(r"\b(?:day|timsel)(sum|mean|avg|max|min)\b", str(attribute(dataset, "history")))
        methods = (SYNONYMS.get(done[1], done[1]),) if done else ()
    gaps = np.abs([*np.diff(space.lat[:2, 0]), *np.diff(space.lon[0, :2])]) if len(space.dims) == 2 else np.array([])
    stated_gap = str(attribute(rain, "GRIB_iDirectionIncrementInDegrees"))
    number = dataset.variables.get("number")
    return Marks(
        methods=methods,
        era5=ecmwf or usual,
        ecmwf=ecmwf,
        named_land=bool(re.search(r"era-?5[-_ ]?land", about)),
        land_grid=stated_gap == "0.1" or bool(gaps.size and np.allclose(gaps, 0.1, atol=1e-3)),
        ensemble=attribute(rain, "GRIB_stream") == "enda" or (number is not None and bool(np.any(number[...]))),
        wrf=any(names <= set(parts) for parts in WRF_PARTS),
        since_start=names <= set(WRF_PARTS[0]),
    )


def time_methods(text: str, time: str) -> tuple[str, ...]:
    """Those of the attribute `cell_methods` that act along time."""
    found = []
    for axes, method, words in re.findall(METHOD, re.sub(r"\([^)]*\)", " ", text.lower())):
        if {time.lower(), "time", "valid_time", "t"} & set(re.findall(r"\w+", axes)):
            found.append(" ".join([SYNONYMS.get(method, method), *words.split()]))
    return tuple(found)
