"""The `--set` arguments with which a refusal ends, ready to paste into a shell."""

import json
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from rlargest.text.english import english

Settings = Mapping[str, Any]  # By dotted key.
MOST_CHOICES = 12
NOT_TEXT = re.compile(r"(?i)yes|no|on|off|true|false|null|[\d_]*[._][\d_.]*(e[-+]?\d+)?")  # Unless it is in quotes.


def arguments(settings: Settings) -> str:
    """Such as `--set input.units=mm`."""
    return " ".join(f"--set {shlex.quote(f'{key}={_as_yaml(value)}')}" for key, value in settings.items())


def add(settings: Settings) -> str:
    """The end of a message that has one remedy."""
    return f"Add: {arguments(settings)}"


def choose(choices: Mapping[str, Settings]) -> str:
    """The end of a message with several. Each key says when its settings are right; the likeliest comes first."""
    return _offered([f"{when}: {arguments(settings)}" for when, settings in choices.items()])


def choose_among(key: str, values: list[str]) -> str:
    """The same, where the values of one key speak for themselves."""
    return _offered([arguments({key: value}) for value in values])


def _offered(lines: list[str]) -> str:
    return "\n  ".join(["Add one of these:" if len(lines) > 1 else "Add this:", *lines[:MOST_CHOICES]])


def to_leave_out(site: str, entries: Sequence[int | str]) -> str:
    """The end of a warning on some years or dates."""
    return english("remarks.to_leave_out", arguments=arguments({"extract.exclude": {site: list(entries)}}))


def _as_yaml(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_as_yaml(key)}: {_as_yaml(inner)}" for key, inner in value.items()) + "}"
    is_word = isinstance(value, str) and re.fullmatch(r"\w([\w./+ -]*\w)?", value)
    if is_word and not NOT_TEXT.fullmatch(value):
        return str(value)
    return "".join(map(_printable, json.dumps(value, ensure_ascii=False)))


def _printable(character: str) -> str:
    """YAML refuses control characters that JSON leaves as they are."""
    return character if character.isprintable() else f"\\U{ord(character):08x}"
