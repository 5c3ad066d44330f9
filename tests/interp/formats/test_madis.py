"""MADIS's surface, marine and radiosonde files."""

import gzip

import numpy as np
import pytest
from binaries import assert_data_or_input_error, damaged, letters, netcdf, rows
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import notes, parse

import interp
from interp import InputError

FILL = np.finfo("f4").max
NOON = 1706702400.0  # 2024-01-31 12:00


def measured(values, unit):
    attributes = {"units": unit, "_FillValue": FILL, "missing_value": np.float32(-9999)}
    return "recNum", np.array(values, "f4"), attributes


def surface(time="timeObs", **others):
    variables = {
        "stationName": ("recNum nameLen", letters(["KMRY\0xy", "0042", "SHIP"])),
        "latitude": measured([36.58, 37, 38], "degree_north"),
        "longitude": measured([-121.85, -122, -123], "degree_east"),
        "elevation": measured([77, -9999, FILL], "meter"),
        time: ("recNum", [NOON] * 3, {"units": "seconds since 1970-1-1 00:00:00.0"}),
        "temperature": measured([291.15, 283.25, 273.15], "kelvin"),
        "temperatureQCR": ("recNum", [0, 0, 0]),
        "prevRecord": ("recNum", [-1, -1, 0]),
        "timeReceived": ("recNum", [NOON] * 3, {"units": "seconds since 1970-1-1 00:00:00.0"}),
    }
    return netcdf(variables | others, unlimited="recNum")


METAR = surface(
    seaLevelPress=measured([101540, FILL, -9999], "pascal"),
    altimeter=measured([101420, FILL, FILL], "pascal"),
    windSpeed=measured([4, 0, FILL], "meter/sec"),
    windDir=measured([270, 0, FILL], "degree"),
    temperatureDD=("recNum", np.array([b"Q", b"V", b"X"])),
    pressChange3Hour=measured([80, 30, FILL], "pascal"),
    pressChangeChar=("recNum", np.array([6, 2, -32767], "i2")),
)


def test_surface_reports():
    found = parse(gzip.compress(METAR))
    assert rows(found, "air_temperature", "station", "time", "lon", "lat") == [
        ["KMRY", "2024-01-31T12:00", -121.85, 36.58, 18],
        ["0042", "2024-01-31T12:00", -122, 37, 10.1],
    ]
    assert rows(found, "air_pressure_at_mean_sea_level", "elevation") == [[77, 1015.4]]
    assert rows(found, "altimeter", "unit") == [["pascal", 101420]]
    assert rows(found, "eastward_wind") == [[4], [0]]
    assert rows(found, "pressChange3Hour") == [[-80], [30]]
    assert not {"temperatureQCR", "prevRecord", "timeReceived"} & set(found.variables)
    assert [note for note in found.notes if "air_temperature" in note] == [
        "Dropped 1 reading of air_temperature that MADIS rejected (record 3)."
    ]
    assert found.times("temperature") == found.times("air_temperature")


def test_a_mesonet_goes_by_its_ids():
    found = parse(
        surface(
            "observationTime",
            stationId=("recNum nameLen", letters(["A1", "A2", "A3"])),
            relHumidity=measured([55, FILL, FILL], "percent"),
            seaLevelPressure=measured([FILL, 99990, FILL], "pascal"),
            stationPressure=measured([90000, FILL, FILL], "pascal"),
        )
    )
    assert rows(found, "relative_humidity", "station") == [["A1", 55]]
    assert rows(found, "air_pressure_at_mean_sea_level", "station") == [["A2", 999.9]]


def test_only_a_buoy_can_be_at_zero_zero():
    places = {name: measured([0, 1, 2], "degree") for name in ("latitude", "longitude")}
    assert "1 record that MADIS could not place" in notes(parse(surface(**places)))
    found = parse(surface(**places, seaTemp=measured([300.15, FILL, FILL], "kelvin")))
    assert rows(found, "sea_surface_temperature", "lon") == [[0, 27]]


def test_a_correction_replaces_its_report():
    names = ("recNum nameLen", letters(["A", "A", "B"]))
    found = parse(surface(stationName=names, correction=("recNum", [0, 1, 0])))
    assert rows(found, "air_temperature", "station") == [["A", 10.1], ["B", 0]]


def height(pressure):
    """In the troposphere of the standard atmosphere."""
    return 288.15 / 0.0065 * (1 - (pressure / 1013.25) ** 0.190263)


def soundings(garbled=0):
    """One from 1,000 m in the standard atmosphere, one of high winds alone, and an empty one."""

    def levels(axis, first, unit, second=()):
        values = np.full((3, 8), 99999, "f4")
        values[0, : len(first)], values[1, : len(second)] = first, second
        return f"recNum {axis}", values, {"units": unit, "_FillValue": np.float32(99999)}

    standard, significant = np.array([898.75, 1000, 850, 700, 500, 400, 300]), np.array([600, 500])
    heights = height(standard).round() + garbled * (standard == 700)
    warmth = np.where(standard == 1000, 99999, 288.15 - 0.0065 * height(standard))
    variables = {
        "staName": ("recNum nameLen", letters(["DNR", "", ""])),
        "wmoStaNum": ("recNum", [72469, 6181, 1001]),
        "staLat": ("recNum", [40.0, -55.0, 70.0], {"valid_range": [0.0, 90.0]}),
        "staLon": ("recNum", [-105.0, 12.0, -8.0]),
        "staElev": ("recNum", [1000.0, 40.0, 9.0]),
        "synTime": ("recNum", [NOON] * 3, {"units": "seconds since (1970-1-1 00:00:0.0)"}),
        "prMan": levels("man", standard, "hectopascal"),
        "htMan": levels("man", heights, "meter"),
        "tpMan": levels("man", warmth, "kelvin"),
        "tdMan": levels("man", [5, 99999, 6, 7, 8], "kelvin"),
        "wdMan": levels("man", [90, 99999, 90, 90, 270], "degree_true"),
        "wsMan": levels("man", [2, 99999, 5, 5, 20], "meter/sec"),
        "prSigT": levels("sigT", significant, "hectopascal"),
        "tpSigT": levels("sigT", 288.15 - 0.0065 * height(significant), "kelvin"),
        "htSigW": levels("sigW", [2000], "meter", [17000, 18000]),
        "wdSigW": levels("sigW", [180], "degree_true", [270, 270]),
        "wsSigW": levels("sigW", [7], "meter/sec", [60, 70]),
    }
    return netcdf(variables, unlimited="recNum")


RAOB = soundings()


@pytest.mark.parametrize("garbled", [0, 5000])
def test_each_level_comes_once_at_its_height(garbled):
    found = parse(soundings(garbled))
    heights, pressures = np.array(rows(found, "air_pressure", "elevation")).T
    assert pressures.tolist() == [898.75, 850, 700, 600, 500, 400, 300]
    assert heights == pytest.approx(height(pressures), abs=1.5)
    assert ("1 height that the temperatures belie" in notes(found)) == bool(garbled)
    assert rows(found, "dew_point_temperature", "elevation")[0] == pytest.approx([1000, 3.5], 1e-3)
    assert [2000, 7] in rows(found, "northward_wind", "elevation")
    assert "2 soundings with 10 levels from 3 records" in notes(found)
    assert "1 record without a usable level (record 3)" in notes(found)


def test_winds_that_start_aloft_are_not_mapped_as_the_surface():
    found = parse(RAOB)
    assert ["06181", 17000, 60] in rows(found, "wind_speed", "station", "elevation")
    assert found.samples("wind_speed").values.tolist() == [2]


def test_a_pressure_level(write):
    found = interp.read(write(RAOB), level="500hPa")
    assert rows(found, "air_temperature") == [[pytest.approx(-21.2, abs=0.05)]]
    assert rows(found, "geopotential_height", "station") == [["DNR", 5574]]
    assert rows(found, "eastward_wind") == [[20]]


@pytest.mark.parametrize("missing", [1, 40, 700])
def test_a_file_that_was_cut_short_does_not_read_as_zeros(missing):
    with pytest.raises(InputError, match="cut short"):
        parse(METAR.rstrip(b"\0")[:-missing])  # the library pads a small file


@settings(max_examples=60)
@given(st.sampled_from([METAR, RAOB]).flatmap(damaged))
def test_a_damaged_file_gives_data_or_an_input_error(content):
    assert_data_or_input_error(content)


def test_real_metars(real_data):
    found = interp.read(real_data / "files/madis_metar.nc.gz")
    for name, value in ("air_temperature", 18.0), ("air_pressure_at_mean_sea_level", 1015.4):
        assert ["KMRY", "2005-08-25T23:54", value] in rows(found, name, "station", "time")


def test_real_soundings(real_data):
    found = interp.read(real_data / "files/madis_rawin.nc.gz")
    assert found.table.station.nunique() == 557
    pressures = found.table[found.table.variable == "air_pressure"]
    assert (pressures.groupby("station", observed=True).value.diff().dropna() < 0).all()
    assert ["DNR", 5890, -9.9] in rows(found, "air_temperature", "station", "elevation")
