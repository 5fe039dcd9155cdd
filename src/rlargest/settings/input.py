"""The section `input`: what to read, and what its values mean."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY, parse_duration
from rlargest.quantities.units import parse_unit
from rlargest.settings.checking import Section
from rlargest.settings.values import Codes, Names, Number, Text

IN_HEADERS = "headers"  # In place of a column: the headers themselves give the sites, or the hours.
ABSENT = "absent"  # Among the codes for a dry step: a step that has no row.


def _as_label(value: Any) -> Any:
    return str(value).removesuffix(".0") if type(value) in (int, float) else value


def _as_sum(value: Any) -> Any:
    return "+".join(map(str, value)) if isinstance(value, list) else value


def _part_of_a_day(text: str) -> str:
    if not (duration := parse_duration(text)) or DAY % duration.minutes:
        raise ValueError("it should be a duration that divides a day, such as 60min or 6h")
    return duration.label


class Columns(Section):
    """A table's columns, by their headers or by their positions from 1, where they cannot be found."""

    site: Text | None = None
    name: Text | None = None
    date: Text | None = None
    year: Text | None = None
    month: Text | None = None
    day: Text | None = None
    hour: Text | None = None
    minute: Text | None = None
    value: Names | None = None


class Input(Section):
    """What to read."""

    paths: Names = Field(default=[], description="files, folders or patterns; none runs the simulated example")
    stations: Text | None = Field(default=None, description="a table of station names and coordinates")
    variable: Annotated[Text, BeforeValidator(_as_sum)] | None = Field(
        default=None, description="the variable, where several could be rainfall; A+B for the sum of two in NetCDF"
    )
    member: Annotated[Text, BeforeValidator(_as_label)] | None = Field(
        default=None, description="the member of a NetCDF ensemble, by its label"
    )
    accumulated: Literal["auto", "running"] | bool | Text = Field(
        union_mode="left_to_right",
        default="auto",
        description="running totals that restart each day (true), every 6h, ..., or at any time (running)",
    )
    rolling: Text | None = Field(default=None, description="each value is the total of this long, such as 60min")
    sliding: bool | Literal["auto"] = Field(
        default="auto", description="true if a table's maxima are of sliding windows already; auto: of clock steps"
    )
    units: Text | None = Field(default=None, description="mm, inches, 0.1 mm, kg m-2 s-1, ...; where files state none")
    blank: Literal["auto", "dry", "missing"] = Field(
        default="auto", description="an empty cell is: auto | dry | missing"
    )
    missing: Codes = Field(default=[], description="more codes for missing values, numbers or text")
    dry: Codes = Field(default=[], description="codes for no rain; absent stands for a step that has no row")
    columns: Columns = Field(
        default=Columns(), description="headers or positions of site, name, date, year, month, day, hour, minute, value"
    )
    date_order: Literal["auto", "dmy", "mdy"] = Field(default="auto", description="for 01/02/2024: auto | dmy | mdy")
    stamp: Literal["auto", "start", "end"] = Field(
        default="auto", description="what a sub-daily time marks; auto: its step's end in tables and ERA5, else start"
    )
    encoding: Text | None = Field(default=None, description="for text that is not UTF-8, UTF-16, CP949 or Latin-1")
    bbox: tuple[Number, Number, Number, Number] | None = Field(
        default=None, description="[west, south, east, north] in degrees"
    )

    @property
    def is_sliding(self) -> bool:
        """Whether a table's maxima are said to be of sliding windows."""
        return self.sliding is True

    @field_validator("accumulated", "rolling")
    @classmethod
    def _is_period(cls, given: str | bool | None, info: ValidationInfo) -> str | bool | None:
        is_word = info.field_name == "accumulated" and given in ("auto", "running")
        return _part_of_a_day(given) if isinstance(given, str) and not is_word else given

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        if both := [code for code in self.dry if code in self.missing]:
            raise InputError(f"input.dry and input.missing both list {both[0]}. Keep it in one.")
        if self.rolling and self.accumulated not in ("auto", False):
            raise InputError("input.rolling and input.accumulated cannot both describe the values. Unset one.")
        return self

    @field_validator("units")
    @classmethod
    def _known_unit(cls, units: str | None) -> str | None:
        if units is not None and parse_unit(units) is None:
            raise ValueError("it should be a unit of rainfall, such as mm, inches, 0.1 mm, mm/day or kg m-2 s-1")
        return units

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "ascii")
        except LookupError:
            raise ValueError("it should be a text encoding, such as cp1251 or shift_jis") from None
        return encoding

    @field_validator("bbox")
    @classmethod
    def _is_box(cls, box: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if box and not (-90 <= box[1] < box[3] <= 90 and box[0] != box[2] and max(abs(box[0]), abs(box[2])) <= 360):
            raise ValueError("it should be [west, south, east, north], with south below north")
        return box
