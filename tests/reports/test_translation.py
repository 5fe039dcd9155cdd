"""What a run stores in English is shown in the report's language, and nothing else is changed."""

import ast
import json
import re
import shutil
from pathlib import Path
from string import Formatter

import netCDF4
import openpyxl
import pytest
from reports.published import Page

from rlargest.readers.formats import read_source
from rlargest.readers.sources import Source
from rlargest.records.results import WARNINGS
from rlargest.reports import tables
from rlargest.reports.filenames import page_stems
from rlargest.reports.language import LANGUAGES, catalogue, speaking
from rlargest.reports.overview import index_page
from rlargest.reports.pages import site_pages
from rlargest.reports.translation import translated, translated_remark
from rlargest.reports.workbook import write_workbook
from rlargest.settings import advice
from rlargest.settings.input import Input
from rlargest.store.opening import Results
from rlargest.text.english import english, stored_phrases
from rlargest.version import PACKAGE, WORKFLOW

STORED = Path(__file__).parents[1] / "data"
SENTENCE = re.compile(r"[a-z]+ [a-z]+ .*\.( |$)")
WRITES_NOTES = re.compile(r"\b(notes?|remarks?|Finding)\b|-> list\[str\]")


def korean(table, text):
    with speaking("ko"):
        return translated_remark(text) if table == "remarks" else translated(table, text)


def sentences_in(node):
    """Those that the code spells out, but for docstrings and refusals."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_problem = isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "problem"
    if is_docstring or is_problem or isinstance(node, ast.Raise):
        return []
    if isinstance(node, ast.JoinedStr | ast.Constant):
        pieces = getattr(node, "values", [node])
        text = "".join(str(piece.value) if isinstance(piece, ast.Constant) else "field" for piece in pieces)
        return [text] if SENTENCE.search(text) else []
    return [text for child in ast.iter_child_nodes(node) for text in sentences_in(child)]


def test_no_note_or_finding_is_worded_in_the_code():
    """It belongs in stored.toml, where a phrase with no translation fails `test_no_phrase_or_field_is_lacking`."""
    folders = [PACKAGE / name for name in ("text", "records", "readers", "extract", "stats", "store", "pipeline")]
    spelt_out = []
    for path in (path for folder in (*folders, WORKFLOW / "scripts") for path in folder.rglob("*.py")):
        for definition in re.split(r"\n\n\n(?=def |class |@)", path.read_text(encoding="utf-8")):
            if WRITES_NOTES.search(definition):
                functions = (node for node in ast.walk(ast.parse(definition)) if isinstance(node, ast.FunctionDef))
                for function in functions:
                    if WRITES_NOTES.search(ast.get_source_segment(definition, function)):
                        spelt_out += [(path.name, text) for text in sentences_in(function)]
    assert spelt_out == []


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_every_phrase_is_told_from_the_others_and_keeps_its_fields(language):
    for key, phrase in stored_phrases().items():
        formats = {name: spec for _, name, spec, _ in Formatter().parse(phrase) if name}
        values = {name: f"<{{{name}}}>" for name in formats}
        values |= {
            name: 1234 + j if spec.endswith("d") else -1234.5 - j
            for j, (name, spec) in enumerate(formats.items())
            if spec
        }
        values["arguments"] = advice.arguments({"extract.exclude": {"St. John's": [1984, "1990-1999"]}})
        written = {name: format(values[name], spec) for name, spec in formats.items()}
        table, text = key.partition(".")[0], english(key, **values)
        with speaking(language):
            found = translated_remark(text) if table == "remarks" else translated(table, text)
        assert found == catalogue(language)[f"stored.{key}"].format(**written)


def test_a_remark_is_translated_sentence_by_sentence_up_to_one_that_is_not_known():
    flat = (
        "300 in 1984 is 9.1 times the usual annual maximum of 1h, and the depth is the same for 1h, 2h, 3h. "
        "It may be one wrong reading. To leave this out, add --set 'extract.exclude={\"St. Ann\": [1984]}'"
    )
    lone = (
        "1e+03 in 1990 is 4.5 times the usual annual maximum of 2h, and no neighbour had a large storm then. "
        "It may be an error, or a real local storm."
    )
    unit = "The largest values of 1950, 1960 to 1962 are 1/25.4 of the usual, as if in inches. They were left out."
    unknown = "Of these, 40 days were not observed but presumed zero, and count as missing."
    each = [korean("remarks", text) for text in (lone, flat, lone, unit)]
    assert korean("remarks", f"{lone} {flat}  {lone} {unit} {unknown}") == " ".join([*each, unknown])
    assert each[0].startswith("1990년의 값(1e+03)은 지속기간 2h 연최대치 중앙값의 4.5배")
    assert "--set 'extract.exclude={\"St. Ann\": [1984]}' 옵션" in each[1]
    assert each[3].startswith("1950, 1960~1962년의 상위 관측값이 다른 해의 1/25.4 수준이어서 인치 단위")


def test_a_users_text_and_an_unknown_note_stay_as_they_are():
    assert korean("notes", "These columns hold text, and were skipped: table, a and 3 more.").endswith(
        ": table, a and 3 more."
    )
    unknown = "A table states no unit, so mm was assumed. Set input.units if that is wrong. Or convert it."
    assert korean("notes", unknown) == unknown


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("date,강우", "2001-01-01 {:02}:00,1", {"columns": {"value": "강우"}}),
        ("date,강우", "2001-01-01 {:02}:00,1", {"columns": {"value": "강우"}, "stamp": "start", "blank": "dry"}),
        ("지점,일시,강수량(mm)", "108,2001-01-01 {:02}:00,1", {"stamp": "start"}),
        ("end_time,강수량(mm)", "2001-01-01 {:02}:00,1", {"stamp": "start"}),
        ("date,101,102", "2001-01-{:02},1,#N/A", {"columns": {"site": "headers"}}),
    ],
)
def test_what_the_readers_put_together_is_known(header, row, options, tmp_path):
    """Some of its parts are worded by the readers, and only recognised by stored.toml."""
    (path := tmp_path / "a.csv").write_text("\n".join([header, *map(row.format, range(1, 24))]), encoding="utf-8")
    (reading,), notes = read_source(Source(str(path), "자료"), Input(**options))
    said = " ".join([korean("reading", reading.summary), *(korean("notes", note) for note in notes)])
    assert re.findall(r"[a-z]{3,}", re.sub(r"input\.\w+|end_time", "", said)) == []


@pytest.mark.parametrize("name", ["format-1/stations.nc", "format-1/grid.nc", "format-2/durations.nc"])
def test_what_the_releases_stored_is_known(name):
    with Results(STORED / name) as results:
        origin = results.origin
    said = [*(korean("reading", text) for text in origin.formats), *(korean("notes", text) for text in origin.notes)]
    assert said and not [text for text in said if re.search("[a-z]{3,} [a-z]{2,}", text)]


def test_pages_and_the_workbook_are_translated_and_the_csv_table_is_not(tmp_path):
    remark = english("remarks.same_series", site="<b>", count=7, total=9)
    with netCDF4.Dataset(shutil.copy(STORED / "format-2/stations.nc", tmp_path / "results.nc"), "a") as stored:
        origin = json.loads(stored.input)
        stored.input = json.dumps(origin | {"notes": [english("notes.not_data", path="<i>.txt")]})
        stored["remark"][0] = remark
        stored["warnings"][0] = 1 << WARNINGS.index("doubtful_input")
    with Results(tmp_path) as results, speaking("ko"):
        (tmp_path / "index.html").write_text(index_page(results, {}, [], {}), encoding="utf-8")
        _, html = next(site_pages(results, page_stems(results, "stations"), 0, 1))
        write_workbook(tmp_path / "a.xlsx", results, [results])
        assert tables.summary(results.analysis(), results.axes, results.config)["warnings"][0].endswith(remark)
    assert "&lt;i&gt;.txt: 자료 파일이 아니어서" in Page(tmp_path / "index.html").html
    assert "&lt;b&gt; 지점과 겹치는 9개년 중 7개년" in html
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)
    for title in ("주의사항", "요약"):
        cells = " ".join(str(cell) for row in book[title].iter_rows(min_col=3, values_only=True) for cell in row)
        assert "<b> 지점과 겹치는" in cells and not re.search(r"\b(ok|stationary|pooled|Site)\b", cells)
