"""The notes and findings that a run stores. They are English in every run, and reports translate them.

Their phrases lie apart from the reports', so that an edit to a report's words does not have the input read again.
"""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any


def english(key: str, /, **values: Any) -> str:
    """A phrase of `phrases/stored.toml`, with its `{fields}` filled in."""
    return stored_phrases()[key].format(**values)


@cache
def stored_phrases() -> dict[str, str]:
    """By their dotted keys."""
    return read_phrases(Path(__file__).parent / "phrases/stored.toml")


def read_phrases(path: Path) -> dict[str, str]:
    """Every phrase of a TOML file, by its dotted key."""
    return dict(_flat(tomllib.loads(path.read_text(encoding="utf-8"))))


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, entry in table.items():
        if isinstance(entry, str):
            yield prefix + key, entry
        else:
            yield from _flat(entry, f"{prefix}{key}.")
