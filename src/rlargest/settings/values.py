"""The kinds of value that settings take."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field


def as_list(value: Any) -> Any:
    """One value stands for a list of it."""
    return [value] if isinstance(value, str | int | float) else value


def _not_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


Whole = Annotated[int, BeforeValidator(_not_yes_or_no)]
Number = Annotated[float, BeforeValidator(_not_yes_or_no), Field(allow_inf_nan=False)]
Level = Annotated[Number, Field(gt=0, lt=1)]
Month = Annotated[Whole, Field(ge=1, le=12)]
Text = Annotated[str, Field(min_length=1)]
Names = Annotated[list[Text], BeforeValidator(as_list)]
Codes = Annotated[list[Annotated[Number | Text, Field(union_mode="left_to_right")]], BeforeValidator(as_list)]
