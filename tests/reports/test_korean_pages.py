"""A site's page and its figures in Korean."""

import re
from contextlib import ExitStack

import pytest
from matplotlib.text import Text
from reports.by_duration import HOURS
from reports.published import Page, numbers_in
from samples import run

from rlargest import InputError, plots
from rlargest.reports.filenames import page_stems
from rlargest.reports.language import speaking
from rlargest.reports.methods import CITATION
from rlargest.reports.pages import site_pages
from rlargest.store.opening import Results

# Names, symbols and units that Korean reports also write in Latin letters.
KEPT = {
    *("CCDF", "GEV", "rGEV", "IDF", "FDR", "spacings", "ForwardStop", "StrongStop", "log", "rlargest", "JavaScript"),
    *("Mann", "Kendall", "Sen", "Cramér", "von", "Mises", "Hosking", "Coles", "ismev", "eva"),
    *("Talbot", "Sherman", "Japanese", "General"),
}
SETTING_OR_FILE = r"[a-z_]+[._][a-z_]+(: [a-z]+)?"
SETTINGS = r'<dl class="settings">.*?</dl>'


def korean_pages(folder, scratch, durations=()):
    with speaking("ko"), ExitStack() as held:
        results, *every = (held.enter_context(Results(own)) for own in (folder, *durations))
        for name, html in site_pages(results, page_stems(results, "stations"), 0, 1, every):
            (scratch / "page.html").write_text(html, encoding="utf-8")
            yield Page(scratch / "page.html"), Page(folder / name), name.removeprefix("reports/").removesuffix(".html")


def figure_texts(value):
    if isinstance(value, dict):
        for key, own in value.items():
            yield from [own] if key in ("title", "caption", "label") else figure_texts(own)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for own in value:
            yield from figure_texts(own)


def english_in(text):
    return set(re.findall(r"[A-Za-zé]{3,}", re.sub(SETTING_OR_FILE, "", text.replace(CITATION, "")))) - KEPT


def test_a_korean_page_has_no_english_and_the_same_numbers(out, several, tmp_path):
    pages = [
        *korean_pages(out, tmp_path),
        *korean_pages(several, tmp_path, [several / f"durations/{hours}h" for hours in HOURS]),
    ]
    assert len(pages) == 12
    for korean, english, site in pages:
        markup = re.sub(SETTINGS, "", korean.html.partition("<script id=")[0], flags=re.DOTALL)
        text = " ".join([re.sub(r"<[^>]+>", " ", markup), *figure_texts(korean.data)])
        assert english_in(text) <= set(site.split("_")) and '<html lang="ko">' in markup
        for table in re.findall(r'<table id="([\w-]+)"', english.html):
            assert (
                numbers_in(" ".join(korean.rows(table))).tolist() == numbers_in(" ".join(english.rows(table))).tolist()
            )


def test_figures_for_a_korean_report(out, tmp_path, recwarn):
    figure = plots.site_figure(out, "rising", "design_levels", language="ko")
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("재현기간(년)", "확률강우량(mm)")
    assert english_in(" ".join(text.get_text() for text in figure.findobj(Text))) == {"rising"}
    figure.savefig(tmp_path / "figure.png")
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]

    run("plot", out, "short", "--language", "ko", "--format", "svg", "--out", tmp_path)
    assert "연도별 상위 관측값" in (tmp_path / "short_time_series.svg").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="Use en or ko"):
        plots.region_map(out, language="fr")
