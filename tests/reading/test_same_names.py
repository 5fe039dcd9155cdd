"""Files that share a name, and name no site."""

import zipfile

import pandas as pd
import pytest
from extraction import configured, extracted
from samples import grid, rain, table

from rlargest import InputError
from rlargest.commands.inspection import inspect
from rlargest.pipeline import plan


def year(number, peak):
    series = rain(f"{number}-01-01", f"{number}-12-31", seed=number)
    series.iloc[100] = peak
    return series


def save(folder, name, content):
    """Text under a path, in which a .zip may stand for a folder."""
    outer, is_archive, member = name.partition(".zip/")
    path = folder / (f"{outer}.zip" if is_archive else name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if is_archive:
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr(member, content)
    else:
        path.write_text(content, encoding="utf-8")


def peaks(found):
    """Each site's annual maxima."""
    return {site: found.value[i, found.excluded[i] == 0, 0].tolist() for i, site in enumerate(found.site)}


@pytest.mark.parametrize(
    ("one", "other", "ids"),
    [
        ("seoul/daily.csv", "jeju/daily.csv", ("seoul/daily", "jeju/daily")),
        ("seoul/daily.csv", "jeju/daily.txt", ("seoul/daily", "jeju/daily")),
        ("a/seoul/raw/daily.csv", "a/jeju/raw/daily.csv", ("seoul/raw/daily", "jeju/raw/daily")),
        ("a/daily.csv", "a/jeju/daily.csv", ("a/daily", "jeju/daily")),
        ("seoul.zip/daily.csv", "jeju.zip/daily.csv", ("seoul/daily", "jeju/daily")),
        ("all.zip/seoul/daily.csv", "all.zip/jeju/daily.csv", ("seoul/daily", "jeju/daily")),
        ("seoul/2001/daily.csv", "jeju/2002/daily.csv", ("seoul/daily", "jeju/daily")),
        ("108/daily.csv", "184/daily.csv", ("108/daily", "184/daily")),
        ("42001/daily.csv", "42002/daily.csv", ("42001/daily", "42002/daily")),
    ],
)
def test_other_folders_are_other_sites(tmp_path, one, other, ids):
    save(tmp_path, one, table(year(2001, 301)))
    save(tmp_path, other, table(year(2002, 302)))
    found = extracted(tmp_path)
    assert peaks(found) == {ids[0]: [301], ids[1]: [302]}
    assert "different sites" in found.notes and all(site in found.notes for site in ids)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("2001/seoul.csv", "2002/seoul.csv"),
        ("1991-2001/seoul.csv", "2002-2010/seoul.csv"),
        ("rain_2001.zip/seoul.csv", "rain_2002_03.zip/seoul.csv"),
        ("all.zip/2001년/seoul.csv", "all.zip/2002년/seoul.csv"),
        ("2001/raw/seoul.csv", "2002/raw/seoul.csv"),
        ("2001/01/seoul.csv", "2002/01/seoul.csv"),
        ("200112/seoul.csv", "200201/seoul.csv"),
    ],
)
def test_folders_of_years_are_one_site(tmp_path, one, other):
    save(tmp_path, one, table(year(2001, 301)))
    save(tmp_path, other, table(year(2002, 302)))
    found = extracted(tmp_path)
    assert peaks(found) == {"seoul": [301, 302]}
    assert f"{one}, {other} were taken for one site, seoul" in found.notes


@pytest.mark.parametrize(("one", "other"), [("2001/12", "2002/01"), ("2001/Dec", "2002/Jan")])
def test_folders_of_months_are_one_site(tmp_path, one, other):
    save(tmp_path, f"{one}/seoul.csv", table(year(2001, 301)))
    save(tmp_path, f"{other}/seoul.csv", table(year(2002, 302)))
    assert peaks(extracted(tmp_path)) == {"seoul": [301, 302]}


def test_sites_and_years_across_parts_and_shards(tmp_path, monkeypatch):
    for peak, (site, number) in enumerate([("a", 2001), ("a", 2002), ("b", 2001), ("b", 2002)], 301):
        save(tmp_path, f"{number}/{site}/daily.csv", table(year(number, peak)))
    monkeypatch.setattr(plan, "PART_BYTES", 1)
    assert peaks(extracted(tmp_path, shards=2)) == {"a/daily": [301, 302], "b/daily": [303, 304]}
    assert any(line.startswith("b/daily: ok, 2 usable") for line in inspect(configured(tmp_path)))


def test_files_that_name_their_sites_are_left_alone(tmp_path):
    for folder, number in (("old", 2001), ("new", 2002)):
        save(tmp_path, f"{folder}/daily.csv", table(year(number, 300), "site,date,rain (mm)", "9,{day:%F},{mm}"))
    save(tmp_path, "third/daily.csv", table(year(2001, 303)))
    found = extracted(tmp_path)
    assert (peaks(found), found.notes) == ({"9": [300, 300], "daily": [303]}, "")


def test_ready_made_tables(tmp_path):
    save(tmp_path, "a/top.csv", "year,X1\n2001,5\n")
    save(tmp_path, "b/top.csv", "year,X1\n2002,6\n")
    assert peaks(extracted(tmp_path)) == {"a/top": [5], "b/top": [6]}


@pytest.mark.parametrize("placed", [True, False])
def test_lone_netcdf_points(tmp_path, placed):
    for folder, number in (("a", 2001), ("b", 2002)):
        series = year(number, number - 1700)
        point = grid(series, series.index, lat=[number - 1970.0]).squeeze(drop=not placed)
        (tmp_path / folder).mkdir()
        point.to_netcdf(tmp_path / folder / "pr.nc")
    assert peaks(extracted(tmp_path)) == {"a/pr": [301], "b/pr": [302]}


def test_only_default_sheet_titles_name_no_site(tmp_path):
    for name, number in (("east", 2001), ("west", 2002)):
        with pd.ExcelWriter(tmp_path / f"{name}.xlsx") as book:
            for title in ("Sheet1", "Seoul"):
                year(number, number - 1700).rename("rain").rename_axis("date").to_excel(book, sheet_name=title)
    assert peaks(extracted(tmp_path)) == {"east/Sheet1": [301], "west/Sheet1": [302], "Seoul": [301, 302]}


@pytest.mark.parametrize(("one", "other"), [("a/x.csv", "b/x.csv"), ("x.zip/a/x.csv", "x.zip/b/x.csv")])
def test_messages_tell_files_apart(tmp_path, one, other):
    save(tmp_path, one, "site,date,rain\n9,2001-01-01,1\n")
    save(tmp_path, other, "site,date,rain\n9,2001-01-01,2\n")
    (problem,) = extracted(tmp_path).problem
    assert problem.startswith(f"{other}, line 2") and f"the other is at {one}, line 2" in problem


def test_a_damaged_archive_is_told_from_its_namesake(tmp_path):
    save(tmp_path, "a/x.zip/x.csv", table(rain()))
    save(tmp_path, "b/x.zip", "no archive")
    with pytest.raises(InputError, match=r"^b/x\.zip: it is truncated"):
        extracted(tmp_path)


def test_a_namesake_does_not_change_what_a_blank_means(tmp_path):
    text = table(rain(), "지점,일시,일강수량(mm)", "108,{day:%F},{mm}").replace(",0.0\n", ",\n")
    save(tmp_path, "aws-bucket/x.csv", text)
    save(tmp_path, "other/x.csv", text.replace("108,", "112,"))
    assert list(extracted(tmp_path).n_years) == [3, 3]
