"""The workbook, read back by another library than the one that wrote it."""

import shutil

import netCDF4
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from samples import read_csv

from rlargest.reports.language import speaking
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
    assert sheet.shape == table.shape and not set(sheet) & set(table)
    assert list(sheet).index("100-year design level (mm)") == list(table).index("design_100")
    pd.testing.assert_frame_equal(sheet.set_axis(table.columns, axis=1), table, check_dtype=False, rtol=1e-14)


def test_depths_and_intensities_are_the_design_table(folder):
    book, table = sheets(folder / "results.xlsx"), read_csv(folder / "design.csv")
    headings = {
        "level": "design level (mm)",
        "low": "design level, lower 95% limit (mm)",
        "high": "design level, upper 95% limit (mm)",
        "level_sliding": "sliding depth (mm)",
        "intensity": "intensity (mm/h)",
    }
    for period, rows in table.groupby("period"):
        for column, heading in headings.items():
            sheet = book["Intensities" if column == "intensity" else "Design depths"]
            assert sheet[["Site", "Duration (h)"]].values.tolist() == rows[["site", "duration_h"]].values.tolist()
            assert_allclose(sheet[f"{period}-year {heading}"], rows[column], rtol=1e-14)
    assert book["Settings"].set_index("Setting").Value["design.min_years"] == "5"


def test_users_text_stays_text_under_korean_headings(example, tmp_path):
    texts = ["=1+1", "007", "https://a.example", "{=SUM(1)}", "1e5"]
    with netCDF4.Dataset(shutil.copy(example[0] / "results.nc", tmp_path), "a") as stored:
        for row, text in enumerate(texts):
            stored["site_label"][row] = stored["name"][row] = text
    with Results(tmp_path) as results, speaking("ko"):
        write_workbook(tmp_path / "a.xlsx", results)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["요약", "확률강우량", "강우강도", "설정"]
    for sheet in book.worksheets[:3]:
        cells = [cell for row in sheet["A2:B6"] for cell in row]
        assert [cell.value for cell in cells[::2]] == texts == [cell.value for cell in cells[1::2]]
        assert all(cell.data_type == "s" and not cell.hyperlink for cell in cells) and sheet.freeze_panes == "C2"
    assert book["확률강우량"]["D1"].value == "재현기간 2년 확률강우량 (mm)"
    assert book["확률강우량"]["D2"].number_format == "0.0"
