"""From the numbers that a file stores to millimetres: packing, fill values and valid ranges."""

from collections.abc import Sequence
from typing import Any

import netCDF4
import numpy as np

from rlargest.errors import InputError
from rlargest.readers import plausible
from rlargest.readers.netcdf.opening import attribute
from rlargest.readers.plausible import TINY
from rlargest.readers.sources import Source


class Packing:
    """How one variable is stored. Fills and limits are kept in its stored units."""

    def __init__(
        self,
        rain: netCDF4.Variable,
        source: Source,
        to_mm: float,
        missing: Sequence[float] = (),
        dry: Sequence[float] = (),
    ) -> None:
        self.dry = dry
        self.to_mm, self.missing, self.dtype = to_mm, missing, rain.dtype
        self.unsigned = str(attribute(rain, "_Unsigned")).lower() == "true" and rain.dtype.kind == "i"
        whole = rain.dtype.kind != "f"
        try:
            self.scale, self.offset = float(attribute(rain, "scale_factor", 1)), float(attribute(rain, "add_offset", 0))
            default = netCDF4.default_fillvals[rain.dtype.str[1:]] if rain.dtype.itemsize > 1 else np.nan
            fills = np.append(
                attribute(rain, "_FillValue", default), np.array(attribute(rain, "missing_value", []), float)
            )
            limits = [attribute(rain, "valid_min", None), attribute(rain, "valid_max", None)]
            low, high = attribute(rain, "valid_range", limits)
            self.lowest, self.highest = self._limit(low, -1), self._limit(high, 1)
        except (TypeError, ValueError, ZeroDivisionError):
            raise InputError(
                f"{source}: the packing or fill attributes of {rain.name} are not numbers. Correct them."
            ) from None
        if self.scale < 0 and self.lowest > self.highest:
            self.lowest, self.highest = self.highest, self.lowest
        with np.errstate(over="ignore"):
            self.fills = np.unique(self._wrapped(fills[~np.isnan(fills)]).astype(float if whole else rain.dtype))
        # Packed values are exact to half a step, so a dry day may unpack to a little more or less than 0.
        self.noise = abs(self.scale) * to_mm * 0.51 if whole and self.offset else 0.0

    def _wrapped(self, numbers: Any) -> np.ndarray:
        """Attributes of an `_Unsigned` variable are stored with a sign, as its values are."""
        return np.where(self.unsigned & (numbers < 0), numbers + 2.0 ** (8 * self.dtype.itemsize), numbers)

    def _limit(self, given: Any, side: int) -> float:
        """CF wants a limit in the stored type and units. One of another type may be in the unpacked units."""
        if given is None:
            return side * np.inf
        limit, kind = float(given), np.asarray(given).dtype
        if self.dtype.kind == "f":
            unpacked = False
        elif kind.kind in "iu":
            other_type = kind.itemsize != self.dtype.itemsize
            unpacked = other_type and self.scale < 1 and not self.offset and 0 < limit * self.to_mm <= plausible.MAX_MM
        else:
            unpacked = True
        if side < 0 and limit == 0 and (unpacked or not self.offset):
            limit, unpacked = -TINY / self.to_mm, True
        if not unpacked:
            return float(self._wrapped(limit))
        return (limit - self.offset) / self.scale + (0 if self.dtype.kind == "f" else side / 2)

    def unpack(self, raw: np.ndarray) -> np.ndarray:
        """Millimetres, with NaN for what is missing. `raw` may be overwritten."""
        if self.unsigned:
            raw = raw.view(raw.dtype.str.replace("i", "u"))
        lowest, highest = np.fmin.reduce(raw, axis=None), np.fmax.reduce(raw, axis=None)
        absent = [raw == fill for fill in self.fills if lowest <= fill <= highest]
        values = raw if (self.scale, self.offset) == (1, 0) else raw * np.float64(self.scale) + self.offset
        if lowest < self.lowest or highest > self.highest:
            absent.append((raw < self.lowest) | (raw > self.highest))
        negative = lowest < 0 or self.offset != 0
        dry = np.array(self.dry, values.dtype if values.dtype.kind == "f" else float)
        are_dry = np.isin(values, dry) if self.dry else None
        if negative or self.missing or highest >= plausible.FILLS_FROM:
            absent.append(plausible.is_missing_code(values if self.offset else raw, self.missing))
        mm = (values if self.to_mm == 1 else values * np.float64(self.to_mm)).astype(np.float32, copy=False)
        # Users and messages see unpacked values or millimetres. A code in those units must not strike out real rain.
        for code in self.missing:
            listed = np.array([code, code * self.to_mm])
            absent += [
                np.isclose(mm, fill_code, rtol=1e-6, atol=0) for fill_code in listed[plausible.is_impossible(listed)]
            ]
        for mask in absent:
            mm[mask] = np.nan
        if are_dry is not None:
            mm[are_dry] = 0
        if negative:
            mm[(mm > -TINY - self.noise) & (mm <= self.noise)] = 0
        return mm
