"""Checking settings, with messages that name the key."""

import difflib
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from rlargest.errors import InputError


class Section(BaseModel):
    """A group of keys that refuses any other."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                close = difflib.get_close_matches(str(key).lower(), cls.model_fields, 1)
                raise UnknownKey(key, f"Did you mean {close[0]}?" if close else f"Use {', '.join(cls.model_fields)}.")
        return {} if given is None else given


class UnknownKey(ValueError):
    """Carries the key and a remedy."""


S = TypeVar("S", bound=Section)


def checked(section: type[S], /, **given: Any) -> S:
    """Build a section, or explain the first thing that is wrong with it."""
    try:
        return section.model_validate(given)
    except ValidationError as error:
        raise InputError(_explain(section, error)) from None


def _explain(section: type[Section], error: ValidationError) -> str:
    first = error.errors()[0]
    keys: list[str] = []
    for part in first["loc"]:  # The location also names list positions and the branches of unions.
        if part not in section.model_fields:
            break
        keys.append(str(part))
        kind = section.model_fields[str(part)].annotation
        section = next((k for k in (kind, *get_args(kind)) if isinstance(k, type) and issubclass(k, Section)), Section)
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKey):
        return f"{'.'.join([*keys, str(cause.args[0])])} is not a known key. {cause.args[1]}"
    if isinstance(cause, InputError):
        return str(cause)
    if first["type"] == "model_type":
        return f"{'.'.join(keys)} cannot be {first['input']!r}: it holds the keys {', '.join(section.model_fields)}."
    reason = str(cause or first["msg"]).replace("Input should", "it should")
    return f"{'.'.join(keys)} cannot be {first['input']!r}: {reason[0].lower()}{reason[1:]}."
