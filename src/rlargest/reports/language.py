"""The wording of reports. Each language has one catalogue in `languages/`, and they all have the same keys."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, get_args

from rlargest.errors import InputError
from rlargest.settings.sections import Language
from rlargest.text.english import read_phrases, stored_phrases

LANGUAGES: tuple[str, ...] = get_args(Language)
_spoken = ContextVar("language", default="en")


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Have `say` use this language for the length of the block."""
    if language not in LANGUAGES:
        raise InputError(f"The language {language!r} is not offered. Use {' or '.join(LANGUAGES)}.")
    token = _spoken.set(language)
    try:
        yield
    finally:
        _spoken.reset(token)


def language_of(run_folder: Path, asked: str) -> str:
    """`results.nc` is the same in every language, so with "auto" it is that of the run's index."""
    if asked != "auto":
        with speaking(asked):  # It refuses a language that is not offered.
            return asked
    if not (index := run_folder / "index.html").is_file():
        return "en"
    with index.open("rb") as page:
        start = page.read(100)
    return next((language for language in LANGUAGES if f'<html lang="{language}">'.encode() in start), "en")


def spoken() -> str:
    """The language in use."""
    return _spoken.get()


def say(key: str, /, **values: Any) -> str:
    """A phrase, with its `{fields}` filled in.

    Where `count` is 1, a phrase `<key>_one` is taken if there is one. Where `r_max` is 1, so is `<key>_maxima`.
    """
    phrases = catalogue(_spoken.get())
    if values.get("r_max") == 1 and key + "_maxima" in phrases:
        key += "_maxima"
    if values.get("count") == 1 and key + "_one" in phrases:
        key += "_one"
    return phrases[key].format_map(values)


@cache
def catalogue(language: str) -> dict[str, str]:
    """Every phrase, by its dotted key."""
    phrases = read_phrases(Path(__file__).parent / "languages" / f"{language}.toml")
    if language == "en":
        phrases |= {f"stored.{key}": phrase for key, phrase in stored_phrases().items()}
    return phrases
