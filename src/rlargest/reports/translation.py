"""Stored English in the language in use.

A text is matched against the phrases that could have written it, and its fields are carried over as they stand. What
matches none, such as a refusal or the words of an older release, stays English.
"""

import re
from functools import cache, lru_cache
from string import Formatter

from rlargest.reports.language import catalogue, spoken
from rlargest.text.english import stored_phrases

NUMBER = r"-?\d[\d,.]*(?:e[-+]\d+)?"
ANY_TEXT = r".*?"
# Sentences follow each other in a remark, so a field must not run on into the next. Only an id may hold a full stop.
WITHIN_A_SENTENCE = r"(?:(?!\. ).)+?"
SHAPES = {"site": ANY_TEXT, "arguments": r"""--set (?:'[^']*'|"[^"]*"|[^\s'"])+"""}
# Fields and texts that are lists: the pattern that parts the items, and what joins them again.
LISTS = {"years": (", ", ", "), "strays": (" and ", ", "), "units": (", ", ", "), "reading": (r"; (?![^(]*\))", "; ")}


def translated(table: str, text: str) -> str:
    """A text that a phrase of this table of `stored.toml` wrote."""
    return text if spoken() == "en" else _translated(table, text, spoken())


def translated_remark(remark: str) -> str:
    """Its sentences up to the first that is not known, since nothing tells where that one ends."""
    return remark if spoken() == "en" else _translated_remark(remark, spoken())


@lru_cache(maxsize=1024)
def _translated(table: str, text: str, language: str) -> str:
    if table not in LISTS:
        return _translated_item(table, text, language)
    separator, joiner = LISTS[table]
    return joiner.join(_translated_item(table, item, language) for item in re.split(separator, text))


def _translated_item(table: str, text: str, language: str) -> str:
    for key, pattern in _patterns(table).items():
        if found := pattern.fullmatch(text):
            return _filled(key, found, language)
    return text


@lru_cache(maxsize=1024)
def _translated_remark(remark: str, language: str) -> str:
    sentences, rest = [], remark
    while known := _first_sentence(rest):
        key, found = known
        sentences.append(_filled(key, found, language))
        rest = rest[found.end() :].lstrip()
    return " ".join([*sentences, rest]).strip()


def _first_sentence(text: str) -> tuple[str, re.Match[str]] | None:
    for key, pattern in _patterns("remarks").items():
        if found := pattern.match(text):
            return key, found
    return None


def _filled(key: str, found: re.Match[str], language: str) -> str:
    """A field that is named after no table, such as a number or a user's text, matches nothing and stays."""
    values = {name: _translated(name, text, language) for name, text in found.groupdict().items()}
    return catalogue(language)[f"stored.{key}"].format(**values)


@cache
def _patterns(table: str) -> dict[str, re.Pattern[str]]:
    free_field = WITHIN_A_SENTENCE if table == "remarks" else ANY_TEXT
    return {
        key: _pattern(phrase, free_field) for key, phrase in stored_phrases().items() if key.startswith(f"{table}.")
    }


def _pattern(phrase: str, free_field: str) -> re.Pattern[str]:
    parts = []
    for literal, name, number_format, _ in Formatter().parse(phrase):
        parts.append(re.escape(literal))
        if name:
            parts.append(f"(?P<{name}>{NUMBER if number_format else SHAPES.get(name, free_field)})")
    return re.compile("".join(parts) + r"(?!\S)", re.DOTALL)
