"""The workbook, read back by another library than the one that wrote it."""

import shutil

import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from openpyxl.utils.escape import unescape
from reports.by_duration import HOURS
from samples import read_csv

from rlargest.reports.language import speaking
from rlargest.reports.sheets import Column, write_book
from rlargest.reports.workbook import write_workbook
from rlargest.store.opening import Results


def sheets(path):
    return pd.read_excel(path, sheet_name=None, engine="openpyxl", converters={0: str})


@pytest.fixture(params=["example", "several"])
def folder(request):
    found = request.getfixturevalue(request.param)
    return found[0] if request.param == "example" else found


def test_the_summary_is_the_csv_file(folder):
    sheet, table = sheets(folder / "results.xlsx")["Summary"], read_csv(folder / "summary.csv")
    assert set(sheet.pop("Duration (h)")) == {24}
    assert sheet.shape == table.shape and not set(sheet) & set(table)
    assert list(sheet).index("100-year design level (mm)") == list(table).index("design_100")
    pd.testing.assert_frame_equal(sheet.set_axis(table.columns, axis=1), table, check_dtype=False, rtol=1e-14)


def test_depths_and_intensities_are_the_design_table(folder):
    book, table = sheets(folder / "results.xlsx"), read_csv(folder / "design.csv")
    headings = {
        "level": "depth in clock steps (mm)",
        "low_sliding": "sliding depth, lower 95% limit (mm)",
        "high_sliding": "sliding depth, upper 95% limit (mm)",
        "level_sliding": "sliding depth (mm)",
        "intensity_sliding": "sliding intensity (mm/h)",
    }
    for period, rows in table.groupby("period"):
        for column, heading in headings.items():
            sheet = book["Intensities" if "intensity" in column else "Design depths"]
            assert sheet[["Site", "Duration (h)"]].values.tolist() == rows[["site", "duration_h"]].values.tolist()
            assert_allclose(sheet[f"{period}-year {heading}"], rows[column], rtol=1e-14)
    assert book["Settings"].set_index("Setting").Value["design.min_years"] == "5"


def test_it_opens_on_the_depths_to_design_with_under_headings_that_line_up(folder):
    sheet = openpyxl.load_workbook(folder / "results.xlsx").active
    assert [cell.value for cell in sheet[1][2:4]] == ["Duration (h)", "2-year sliding depth (mm)"]
    assert [cell.alignment.horizontal for cell in sheet[1][:4]] == ["left", "left", "right", "right"]


def test_it_has_every_durations_maxima_and_warnings_and_the_best_formula(several):
    book, formulas = sheets(several / "results.xlsx"), read_csv(several / "idf.csv")
    maxima = book["Annual maxima"].set_index(["Site", "Year"])
    for hours in HOURS:
        largest, summary = (read_csv(several / f"durations/{hours}h/{name}.csv") for name in ("largest", "summary"))
        assert_allclose(maxima.filter(regex=f"^{hours} hour").squeeze().dropna(), largest.value)
        assert (
            book["Warnings"].query("`Duration (h)` == @hours").Warnings.tolist() == summary.warnings.dropna().tolist()
        )
    least = formulas.groupby(["site", "formula"]).max_error_sliding.max().groupby("site").min()
    assert_allclose(book["Formulas"].groupby("Site")["Largest error"].max(), least)


def test_users_text_stays_text_under_korean_headings(example, tmp_path):
    texts = ["=1+1", "007", "https://a.example", "{=SUM(1)}", "1e5"]
    with netCDF4.Dataset(shutil.copy(example[0] / "results.nc", tmp_path), "a") as stored:
        for row, text in enumerate(texts):
            stored["site_label"][row] = stored["name"][row] = text
    with Results(tmp_path) as results, speaking("ko"):
        write_workbook(tmp_path / "a.xlsx", results, [results])
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["확률강우량", "강우강도", "연최대치", "주의사항", "요약", "설정"]
    for sheet in (book["확률강우량"], book["강우강도"], book["요약"]):
        cells = [cell for row in sheet["A2:B6"] for cell in row]
        assert [cell.value for cell in cells[::2]] == texts == [cell.value for cell in cells[1::2]]
        assert all(cell.data_type == "s" and not cell.hyperlink for cell in cells) and sheet.freeze_panes == "C2"
    assert book["확률강우량"]["D1"].value == "재현기간 2년 임의시간 확률강우량 (mm)"
    assert book["확률강우량"]["D2"].number_format == "0.0"


def test_every_kind_of_cell_reads_back_as_it_was(tmp_path):
    texts = ["=1+1", " <a&b> ", "서울\n둘", "", "007", "bell\x07", "_x0041_"]
    numbers = [0.1 + 0.2, 1e-300, -1.5e22, np.nan, np.inf, -np.inf, 3]
    columns = [
        Column("text", np.array(texts, object)),
        Column("number", np.array(numbers), "0.0"),
        Column("whole", np.ma.masked_equal([1, -1, 3, 4, 5, 6, 7], -1)),
        Column("flag", np.arange(7) == 1),
    ]
    write_book(tmp_path / "a.xlsx", {"summary": columns, "warnings": [Column("none", np.array([], object))]})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    text, number, whole, flag = ([cell.value for cell in column[1:]] for column in book["Summary"].columns)
    assert [unescape(cell or "") for cell in text] == texts and book["Summary"]["A2"].data_type == "s"
    assert number == [*numbers[:3], None, "inf", "-inf", 3] and book["Summary"]["B8"].number_format == "0.0"
    assert whole == [1, None, 3, 4, 5, 6, 7] and flag == [False, True, *[False] * 5]
    assert list(book["Warnings"].values) == [("none",)]
