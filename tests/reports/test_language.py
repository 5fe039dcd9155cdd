"""Every language has every phrase."""

import re
from pathlib import Path
from string import Formatter

import pytest

import rlargest
from rlargest.reports.language import LANGUAGES, catalogue, say, speaking
from rlargest.text.english import stored_phrases


def fields(phrase):
    return {name for _, name, _, _ in Formatter().parse(phrase) if name}


def required(language):
    """A language needs no singular of its own."""
    return {key for key in catalogue(language) if not key.endswith("_one")}


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_no_phrase_or_field_is_lacking(language):
    assert required(language) == required("en")
    english = catalogue("en")
    assert [key for key, phrase in catalogue(language).items() if fields(phrase) != fields(english[key])] == []


def test_korean_is_not_left_in_english():
    english = re.compile(r"(?<![{.\w])[a-z]{2,} [a-z]{2,} [a-z]{2,}")
    assert [key for key, phrase in catalogue("ko").items() if english.search(phrase) and "citation" not in key] == []


def test_every_phrase_that_the_code_names_is_there():
    sources = [path for path in Path(rlargest.__file__).parent.rglob("*") if path.suffix in (".py", ".html")]
    code = "\n".join(path.read_text("utf-8") for path in sources)
    named = set(re.findall(r'\bsay\(\s*"([\w.]+)"[,)]', code))
    assert named and named <= set(catalogue("en"))
    tables = "|".join({key.partition(".")[0] for key in stored_phrases()})
    stored = set(re.findall(rf"""["']((?:{tables})\.\w+)["']""", code))
    assert stored and {key for key in stored if key not in catalogue("en")} - {"place.html"} <= set(stored_phrases())


def test_a_language_holds_for_its_block_and_users_text_stays_text():
    with speaking("ko"):
        assert say("warnings.bad_data", problem="{a}").endswith("없습니다. {a}")
    assert say("warnings.years_left_out", count=1) == "1 year was left out as incomplete."
    with pytest.raises(rlargest.InputError, match="Use en or ko"), speaking("fr"):
        pass
