"""Tables as people keep them."""

import numpy as np
import openpyxl
import pytest
from extraction import extracted
from numpy.testing import assert_allclose
from samples import rain, table

from rlargest import InputError

RAIN = rain()
MAXIMA = RAIN.resample("YE").max().to_numpy()
SPANISH = ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"]


def read(folder, text, **options):
    (folder / "x.csv").write_text(text)
    return extracted(folder / "x.csv", **options)


def numbered(pattern):
    return ";".join(pattern.format(day) for day in range(1, 32))


def months(start, series=RAIN, end=""):
    return "".join(
        f"{start(month)};{';'.join([*map(str, days), '', '', ''][:31]).replace('.', ',')}{end}\n"
        for month, days in series.resample("MS")
    )


@pytest.mark.parametrize(
    ("header", "start"),
    [
        ("год;месяц;" + numbered("{}"), lambda m: f"{m:%Y;%m}"),
        ("mes;año;" + numbered("día {}"), lambda m: f"{SPANISH[m.month - 1]};{m.year}"),
        ("month;" + numbered("d{:02}"), lambda m: f"{m:%Y-%m}"),
        ("date;" + numbered("{}일"), lambda m: f"{m:%m/%d/%Y}"),
    ],
)
def test_a_row_per_month(tmp_path, header, start):
    assert_allclose(read(tmp_path, f"{header}\n{months(start)}").value[0, :, 0], MAXIMA)


def test_a_row_of_units_above_the_months(tmp_path):
    text = f"year;month;{numbered('{}')}\n-;-{';cm' * 31}\n{months(lambda m: f'{m:%Y;%m}')}"
    assert_allclose(read(tmp_path, text).value[0, :, 0], MAXIMA * 10)


def test_hidroweb_prefers_checked_months_and_leaves_out_accumulated_days(tmp_path):
    header = f"EstacaoCodigo;NivelConsistencia;Data;{numbered('Chuva{:02}')};{numbered('Chuva{:02}Status')}\n"
    checked = RAIN.mask(RAIN.index == "2001-05-01", 500)[:"2002"]
    text = months(lambda m: f"7;1;{m:%d/%m/%Y}", RAIN * 2, ";1" * 31)
    text += months(lambda m: f"7;2;{m:%d/%m/%Y}", checked, ";4" + ";1" * 30)
    found = read(tmp_path, header + text)
    later = RAIN[RAIN.index.day > 1].resample("YE").max()
    assert_allclose(found.value[0, :, 0], [*later[:2], 2 * MAXIMA[2]])
    assert list(found.site) == ["7"]
    assert "500.0 mm" in found.remark[0]


def test_31_numbered_stations_are_no_days(tmp_path):
    assert len(read(tmp_path, table(RAIN, "date;" + numbered("{}"), "{day:%F}" + ";{mm}" * 31)).site) == 31


def test_coordinates_tell_sites_apart_unless_the_station_moved(tmp_path):
    def rows(series, lat):
        return table(series, "", f"{{day:%F}},{lat},-7,{{mm}}")

    found = read(tmp_path, "date,lat,lon,rain (mm)" + rows(RAIN, 1) + rows(RAIN * 2, 2))
    assert list(found.site) == ["1N_7W", "2N_7W"]
    assert_allclose(found.value[:, :, 0], [MAXIMA, 2 * MAXIMA])
    assert len(read(tmp_path, "date,lat,lon,rain (mm)" + rows(RAIN[:"2001"], 1) + rows(RAIN["2002":], 2)).site) == 1


def test_the_column_that_tells_two_sites_apart_is_named(tmp_path):
    text = table(RAIN, "date,Ort,rain (mm)", "{day:%F},a,{mm}") + table(RAIN * 2, "", "{day:%F},b,{mm}")
    with pytest.raises(InputError, match=r"input\.columns\.site=Ort"):
        read(tmp_path, text)
    assert_allclose(read(tmp_path, text, columns={"site": "Ort"}).value[:, :, 0], [MAXIMA, 2 * MAXIMA])


def test_a_wide_table_with_units_and_remarks(tmp_path):
    found = read(tmp_path, table(RAIN / 10, "date,A,B,what\n,mm,cm,", "{day:%F},{mm},{mm},gauge cleaned"))
    assert_allclose(found.value[:, :, 0], [MAXIMA / 10, MAXIMA])
    assert "skipped: what" in found.notes


def test_a_code_is_quoted_as_the_file_has_it(tmp_path):
    text = table((RAIN * 10).round(), "STN,YYYYMMDD,RH", "7,{day:%Y%m%d},{mm}") + "7,20010101,9999\n"
    assert "input.missing=[9999]" in read(tmp_path, text).problem[0]
    assert_allclose(read(tmp_path, text, missing=9999).value[0, :, 0], MAXIMA)


def test_error_cells_are_missing_in_a_kma_sheet_with_no_station(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["일시", "일강수량(mm)"])
    for day, mm in RAIN.items():
        book.active.append([f"{day:%F}", "#DIV/0!" if day.year == 2002 and day.month < 7 else mm or None])
    book.save(tmp_path / "x.xlsx")
    found = extracted(tmp_path / "x.xlsx")
    assert_allclose(found.value[0, :, 0], [MAXIMA[0], np.nan, MAXIMA[2]])
    assert "#DIV/0!" in found.notes
