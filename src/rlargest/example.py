"""Simulated rainfall, and the example networks that are made of it. None of it was observed."""

import datetime
import gzip

import numpy as np

SIMULATED = "(simulated)"  # In every station's name, so that the label shows wherever the data do.
EXAMPLE = "work/example"  # Where a run with no input has these files, in its results folder.
FIRST_YEAR, LAST_YEAR = 1971, 2024
# Latitude, longitude, wetness, and the growth in rainfall over the whole record.
STATIONS = [
    (37.6, 127.1, 1.00, 0.0),
    (37.9, 128.4, 0.95, 0.0),
    (37.2, 128.0, 0.90, 0.5),
    (36.8, 126.7, 0.90, 0.0),
    (36.5, 127.5, 0.85, 0.0),
    (36.6, 129.0, 0.75, 0.0),
    (35.9, 127.0, 0.90, 0.0),
    (35.9, 128.5, 0.75, 0.6),
    (35.3, 127.8, 1.15, 0.0),
    (35.3, 129.0, 1.05, 0.5),
    (34.8, 126.7, 0.95, 0.0),
    (33.4, 126.5, 1.20, 0.0),
]
FIRST_HOURLY_YEAR = 2000
HOURLY_GAUGES = [(36.6, 127.4, 0.95), (36.3, 127.1, 1.00), (36.2, 127.8, 0.90), (35.9, 127.5, 1.10)]  # and wetness
STATION_HEADER = "지점,시작일,종료일,지점명,위도,경도"


def daily_rain(years: int, rng: np.random.Generator) -> np.ndarray:
    """`(year, 366)` millimetres with a summer monsoon and storms that last for days.

    A Gaussian AR(1) series (lag-one correlation 0.55) rains above a seasonal threshold, by a power of its excess.
    """
    latent = rng.standard_normal((366, years))
    for day in range(1, 366):
        latent[day] = 0.55 * latent[day - 1] + np.sqrt(1 - 0.55**2) * latent[day]
    monsoon = np.exp(-(((np.arange(366) - 205) / 45) ** 2))[:, None]
    return ((8 + 16 * monsoon) * np.maximum(latent - 0.7 + 0.6 * monsoon, 0) ** 2).T


def station_list() -> dict[str, tuple[str, float, float]]:
    """Each daily station's name, latitude and longitude, by its id."""
    places = enumerate((station[:2] for station in STATIONS), 1)
    return {str(9000 + number): (f"모의 {number} {SIMULATED}", lat, lon) for number, (lat, lon) in places}


def daily_file(site: str) -> str:
    """A station's relative path."""
    return f"daily/OBS_ASOS_DD_{site}_simulated.csv"


def example_files() -> dict[str, bytes]:
    """A station list and a dozen stations' daily files in the KMA portal's layout, by relative path."""
    rng = np.random.default_rng(2)
    start = datetime.date(FIRST_YEAR, 1, 1)
    days = [start + datetime.timedelta(i) for i in range((datetime.date(LAST_YEAR + 1, 1, 1) - start).days)]
    year, day_of_year = np.array([(day.year - FIRST_YEAR, day.timetuple().tm_yday - 1) for day in days]).T
    texts = {"stations.csv": [STATION_HEADER]}
    for number, (lat, lon, wetness, growth) in enumerate(STATIONS, 1):
        name = station_list()[site := str(9000 + number)][0]
        texts["stations.csv"].append(f"{site},{start},,{name},{lat},{lon}")
        rain = daily_rain(year[-1] + 1, rng)[year, day_of_year] * wetness * (1 + growth * year / year[-1])
        # Station 5 lacks two years and a July, and stores one outage as dry days.
        absent = (number == 5) & (np.isin(year, [11, 12]) | ((year == 30) & (day_of_year // 31 == 6)))
        rain[(number == 5) & (year == 20) & (day_of_year > 150)] = 0
        rows = zip(days, np.round(rain, 1).tolist(), absent.tolist(), strict=True)
        texts[daily_file(site)] = [
            "지점,지점명,일시,일강수량(mm)",
            *(f"{site},{name},{day},{mm or ''}" for day, mm, gap in rows if not gap),
        ]
    return {path: _as_exported(lines) for path, lines in texts.items()}


def hourly_rain(years: int, gauges: int, rng: np.random.Generator) -> np.ndarray:
    """`(gauge, year, hour)` millimetres for 366 days, with a summer monsoon.

    A slow Gaussian series, which the gauges largely share, makes storms of hours to days. A fast one, each gauge's
    own, makes the bursts within them.
    """
    hours, memory = 366 * 24, np.array([0.93, 0.4])[:, None, None]
    latent = rng.standard_normal((hours, 2, gauges + 1, years))
    for hour in range(1, hours):
        latent[hour] = memory * latent[hour - 1] + np.sqrt(1 - memory**2) * latent[hour]
    storm, burst = 0.8 * latent[:, 0, :1] + 0.6 * latent[:, 0, 1:], latent[:, 1, 1:]
    monsoon = np.exp(-(((np.arange(hours) / 24 - 205) / 50) ** 2))[:, None, None]
    rain = (2.0 + 5.0 * monsoon) * np.maximum(storm - 1.55 + 0.35 * monsoon, 0) * np.exp(0.75 * burst)
    return rain.transpose(1, 2, 0)


def hourly_files() -> dict[str, bytes]:
    """A few gauges' hourly files in the KMA portal's layout, and their list, by relative path."""
    years = range(FIRST_HOURLY_YEAR, LAST_YEAR + 1)
    starts = np.arange(str(years[0]), str(years[-1] + 1), dtype="datetime64[h]")
    stamps = [stamp.replace("T", " ") for stamp in np.datetime_as_string(starts + 1, "m").tolist()]
    new_years = starts.astype("datetime64[Y]")
    year, hour = (new_years - new_years[0]).astype(int), (starts - new_years).astype(int)
    simulated = hourly_rain(len(years), len(HOURLY_GAUGES), np.random.default_rng(3))[:, year, hour]
    files, listed = {}, [STATION_HEADER]
    for number, ((lat, lon, wetness), rain) in enumerate(zip(HOURLY_GAUGES, simulated, strict=True), 101):
        site, name = 9000 + number, f"모의 {number} {SIMULATED}"
        listed.append(f"{site},{years[0]}-01-01,,{name},{lat},{lon}")
        rows = zip(stamps, np.round(wetness * rain, 1).tolist(), strict=True)
        text = _as_exported(
            ["지점,지점명,일시,강수량(mm)", *(f"{site},{name},{stamp},{mm or ''}" for stamp, mm in rows)]
        )
        files[f"hourly/OBS_ASOS_TIM_{site}_simulated.csv.gz"] = gzip.compress(text, 1, mtime=0)  # 10 MB unpacked.
    return files | {"hourly_stations.csv": _as_exported(listed)}


def _as_exported(lines: list[str]) -> bytes:
    return "\r\n".join([*lines, ""]).encode("cp949")
