"""Sixteen files as people get them, and their right answers."""

import io
import re

import pandas as pd
import pytest

TEMPERATURE, PRESSURE = "air_temperature", "air_pressure_at_mean_sea_level"
OWN_TABLE = "station,lon,lat\nTAE,8.9,47.48\nEHVL,3.7,51.4\n"

# The file, its options, a report in it, and what that report holds. None is a lack.
ANSWERS = [
    (
        "ndbc_latest_obs.txt",
        {},
        {"station": "46042", "time": "2019-11-04T05:50", "lon": -122.398, "lat": 36.785},
        {
            TEMPERATURE: 13.3,
            "sea_surface_temperature": 14.6,
            PRESSURE: 1014.4,
            "eastward_wind": None,
        },
    ),
    (
        "metars.cache.csv",
        {},
        {"station": "KMRY", "time": "2022-10-23T10:54"},
        {TEMPERATURE: 10.6, PRESSURE: 1013.6, "eastward_wind": -0.536, "northward_wind": 3.040},
    ),
    (
        "metar_raw_20190715.txt",
        {"stations": "metars.cache.csv"},
        {"station": "KMRY", "time": "2019-07-14T23:54"},
        {TEMPERATURE: 18.3, "dew_point_temperature": 11.1, PRESSURE: 1018.4},
    ),
    (
        "iem_asos_netherlands.txt",
        {"stations": "own.csv"},
        {"station": "EHVL", "time": "2020-05-23T00:12"},
        {TEMPERATURE: 13.0},
    ),
    (
        "mesowest_KSLC.csv",
        {},
        {"time": "2018-10-15T23:00", "elevation": 1288.0848},
        {TEMPERATURE: 8.9},
    ),
    (
        "erddap_cwwcNDBCMet.csv",
        {},
        {"station": "44034", "time": "2021-11-01T00:04"},
        {TEMPERATURE: 13.6, PRESSURE: 999.7},
    ),
    (
        "madis_metar.nc.gz",
        {},
        {"station": "KMRY", "time": "2005-08-25T23:54"},
        {TEMPERATURE: 18.0, PRESSURE: 1015.4},
    ),
    (
        "TOTL_CATS_2024_07_01_0100.tuv",
        {},
        {"lon": 2.18392, "lat": 40.63810},
        {
            "eastward_sea_water_velocity": 0.21357,
            "northward_sea_water_velocity": 0.02662,
            "eastward_sea_water_velocity_error": 0.14028,
        },
    ),
    (
        "tirol_stations.geojson",
        {},
        {"station": "Söll", "time": "2022-05-15T21:40", "lon": 12.20029, "elevation": 689},
        {"LT": 14.8},
    ),
    ("meteoswiss_VQHA80.csv", {"stations": "own.csv"}, {"station": "TAE"}, {"tre200s0": 1.3}),
    (
        "inmet_stations_decimal_comma.csv",
        {},
        {"station": "ABROLHOS", "lon": -38.70333, "lat": -17.96306, "elevation": 20.93},
        {"elevation": 20.93},
    ),
    (
        "europe_qff_3490.csv",
        {"columns": "lat,lon,qff"},
        {"lon": 46.7333, "lat": 48.2167},
        {"qff": 1014.6},
    ),
    (
        "soundings_ship_15.txt",
        {"columns": "lon,lat,depth"},
        {"lon": -114.99109, "lat": 27.49555},
        {"depth": -636},
    ),
    ("monterey_dem_derived.xyz", {}, {"lon": -122.3658, "lat": 37.1785}, {"z": 61.5}),
]
COUNTS = {
    "TOTL_CATS_2024_07_01_0100.tuv": 1553,
    "europe_qff_3490.csv": 3490,
    "soundings_ship_15.txt": 33928,
    "monterey_dem_derived.xyz": 32400,
}


@pytest.mark.parametrize(
    ("name", "options", "report", "holds"), ANSWERS, ids=[a[0] for a in ANSWERS]
)
def test_right_answers(real_data, write, nowmap, name, options, report, holds):
    files = real_data / "files"
    if table := options.get("stations"):
        options = {"stations": write(OWN_TABLE, table) if table == "own.csv" else files / table}
    status, out, _ = nowmap("read", files / name, *(f"--{k}={v}" for k, v in options.items()))
    assert status == 0
    rows = table = pd.read_csv(io.StringIO(out), dtype={"station": str, "unit": str})
    for column, value in report.items():
        if isinstance(value, str):
            rows = rows[rows[column] == value + ":00Z" * (column == "time")]
        else:
            rows = rows[(rows[column] - value).abs() < 1e-5]
    found = dict(zip(rows.variable, rows.value, strict=True))
    for variable, value in holds.items():
        digits = len(str(value).partition(".")[2])
        assert found.get(variable) == pytest.approx(value, abs=0.5 * 10**-digits)
    if name in COUNTS:
        assert (table.variable == next(iter(holds))).sum() == COUNTS[name]


@pytest.mark.parametrize(
    ("name", "asks"),
    [
        ("ndbc_realtime2.txt", "station table.*--stations"),
        ("meteoswiss_VQHA80.csv", "station table.*--stations"),
        ("europe_qff_3490.csv", "latitude or longitude.*--columns"),
    ],
)
def test_files_that_leave_something_open(real_data, nowmap, name, asks):
    status, out, err = nowmap("read", real_data / "files" / name)
    assert (status, out) == (2, "") and re.search(asks, err)
