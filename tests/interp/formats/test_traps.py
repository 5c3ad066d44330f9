"""Tables that are easily read into a wrong map."""

import io
import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from tables import notes, parse

import interp
from interp import InputError


@pytest.mark.parametrize(
    "text",
    [
        "lat_deg,lat_min,lon_deg,lon_min,v\n-33,27,-70,39,1",
        "Lat Degrees,Lat Minutes,Lat Seconds,Lon Degrees,Lon Minutes,v\n-33,26,60,-70,39,1",
        "lat_deg,lat_min,hem,lon_deg,lon_min,lon_hem,v\n33,27,S,70,39,W,1",
        "lat,lon,lat_dir,lon_dir,v\n33.45,70.65,S,W,1",
        "lat,lon,N/S,E/W,v\n33.45,70.65,s,w,1",
        "lat,lon,lat_min,v\n-33.45,-70.65,-34,1",
        "dec_lat_va,dec_long_va,v\n-33.45,-70.65,1",
        "LATITUDE:;-33,45\nLONGITUDE:;-70,65\ndate;v;w\n" + "2020-01-01;1;2\n" * 9,
        "# Latitude: 33.45 S, Longitude: 70.65 W\ndate,v\n2020-01-01,1",
        '"lon" "lat" "v"\n"1" -70.65 -33.45 1\n"2" -70.65 -33.45 1',
    ],
)
def test_a_position_in_pieces(text):
    assert_allclose(parse(text).table[["lon", "lat"]].iloc[0], [-70.65, -33.45])


@pytest.mark.parametrize(
    ("text", "options", "hour"),
    [
        ("lon,lat,time,v\n151,-34,2010-07-15 12:00 EST,1", {}, 2),
        ("lon,lat,time,v\n-75,40,2010-07-15 12:00 EST,1", {}, 17),
        ("x,y,Date,Time (LST),v\n0,0,2020-07-15,12:00,1", {"timezone": "America/Vancouver"}, 20),
        ("x,y,time (LST/LDT),v\n0,0,2020-07-15 12:00,1", {"timezone": "America/Vancouver"}, 19),
        ("x y date time ampm v\n0 0 7/15/2020 1:00 PM 1", {}, 13),
        ("x,y,time,half,v\n0,0,2020-07-15 01:00,pm,1", {}, 13),
        ('"#","Date Time, GMT-07:00",x,y,v\n1,07/15/20 01:00:00 PM,0,0,1', {}, 20),
    ],
)
def test_hours(text, options, hour):
    assert parse(text, **options).table.time[0].hour == hour


def test_the_time_of_a_map_is_in_the_zone_given(write, nowmap):
    rows = [f"0,0,2020-07-01 {hour:02}:00,{hour}" for hour in range(24)]
    file, at = write("\n".join(["x,y,time,v", *rows])), write("x,y\n0,0", "at.csv")
    for time, value in ("2020-07-01 12:00", 12), ("2020-07-01T12:00Z", 7):
        out = nowmap("predict", file, "--at", at, "--timezone=America/Chicago", "--time", time)[1]
        assert pd.read_csv(io.StringIO(out)).value[0] == value


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("wind_speed_kt,wind_dir_deg\n0,0,19.4384,270", None),
        ("speed_km_h,wind_dir\n0,0,36,W", "speed_km_h=wind_speed"),
        ("wind_speed (m/s),wind_dir (10s deg)\n0,0,10,27", None),
    ],
)
def test_a_west_wind(text, columns):
    assert_allclose(parse(f"x,y,{text}", columns).samples("wind")._flow, [[10, 0]], atol=1e-4)


def test_a_new_name_keeps_the_unit_at_the_end_of_the_old():
    assert parse("x,y,temp_f\n0,0,41", "temp_f=air_temperature").table.value[0] == 5


def test_units_for_one_of_several_files_leave_the_others_alone(write):
    files = write("x,y,air_temperature\n0,0,59"), write("x,y,air_temperature (C)\n1,1,13", "b.csv")
    observations = interp.read(files, units="air_temperature=degF")
    assert observations.table.value.tolist() == [15, 13]
    assert "b.csv: Kept air_temperature in C" in notes(observations)


def test_columns_by_number_are_not_those_of_the_station_table(write):
    table = write("station,lat,lon,elevation\nA,47,11,600", "table.csv")
    found = interp.read(write("station,a,b,T\nA,1,2,5"), stations=table, columns="#4=t,#3=")
    assert found.variables == ("a", "t") and found.table.elevation[0] == 600


def test_a_station_table_of_one_nameless_row(write):
    table = write("lat,lon\n36.6,-121.9", "table.csv")
    assert interp.read(write("time,v\n2020-01-01,1"), stations=table).table.lon[0] == -121.9


@pytest.mark.parametrize(
    ("heading", "cells", "values"),
    [
        ("rain", "-99 -99 -99 3 0", [3, 0]),
        ("temp", "-99.9 3 -12", [3, -12]),
        ("temp", "-7999 3 -12", [3, -12]),
        ("depth", "-99 -20 -150", [-99, -20, -150]),
        ("precipitation_amount (in)", "99.99 0 1", [0, 25.4]),
        ("precipitation_amount (mm)", "999 800 1200", [999, 800, 1200]),
    ],
)
def test_codes(heading, cells, values):
    rows = [f"{x},0,{cell},-999" for x, cell in enumerate(cells.split())]
    assert parse("\n".join([f"x,y,{heading},dead", *rows])).table.value.tolist() == values


def test_casts_that_drift(write):
    rows = [
        f"{name},{lon + depth / 1e5},36,2020-07-01T12:{depth // 20:02}Z,{depth},{15 - depth / 20}"
        for name, lon in (("A", -123), ("B", -122.9))
        for depth in (0, 100, 200)
    ]
    for heading in "depth", "pres (decibar)":
        file = write("\n".join([f"station,lon,lat,time,{heading},temp", *rows]))
        assert interp.read(file).samples().values.tolist() == [15, 15]
        assert interp.read(file, level="150m").samples().values.tolist() == [7.5, 7.5]


def test_a_tide_gauge_is_no_cast():
    rows = [f"A,-123,36,2020-07-01T1{i}:00Z,{3 + i},12" for i in range(3)]
    assert parse("\n".join(["station,lon,lat,time,depth,t", *rows])).variables == ("depth", "t")


def test_a_column_that_names_what_was_measured():
    text = "x,y,pollutant,level_found\n0,0,o3,80\n0,0,pm25,4\n1,1,o3,84\n1,1,pm25,6"
    with pytest.raises(InputError, match="--columns 'pollutant=variable'"):
        parse(text)
    assert parse(text, "pollutant=variable").samples("o3").values.tolist() == [80, 84]


def test_a_second_header_must_be_the_same():
    first = "station,lat,lon,t\nA,47,11,5\n"
    assert "1 row that repeats the header (line 3)" in notes(parse(first * 2))
    with pytest.raises(InputError, match="line 3: a second header has 'lon' where the first"):
        parse(first + "station,lon,lat,t\nB,11,47,5\n")


def test_what_cannot_be_used_is_told():
    assert "column 4, which has no heading" in notes(parse("x,y,t,,w\n0,0,1,5,3"))
    survey = "x,y,date,v\n" + "".join(f"{i},0,2020-07-0{i + 1},1\n" for i in range(4))
    assert "--columns time= or date=" in " ".join(parse(survey).samples().notes)
    with pytest.raises(InputError, match="coded value"):
        parse('lat,lon,TMP\n37.6,-122.4,"+0122,1"')
    with pytest.raises(InputError, match="look like degrees"):
        parse("X,Y,t\n-122.1,37.1,10", crs="EPSG:32610")


@pytest.mark.parametrize(
    "observed",
    [
        {"air_temp_value_1": {"value": 48.02, "date_time": "2018-10-15T23:00:00Z"}},
        {"date_time": ["2018-10-15T17:00:00-0600"], "air_temp_set_1": [48.02]},
    ],
    ids=["latest", "series"],
)
def test_synoptic_json(observed):
    station = {"STID": "KSLC", "LATITUDE": "40.77", "LONGITUDE": "-111.96", "ELEVATION": "4226"}
    response = {
        "UNITS": {"air_temp": "Fahrenheit"},
        "STATION": [station | {"OBSERVATIONS": observed}],
    }
    row = parse(json.dumps(response)).table.iloc[0]
    assert (row.station, row.time.hour, row.variable) == ("KSLC", 23, "air_temperature")
    assert_allclose([row.lon, row.elevation, row.value], [-111.96, 1288.08, 8.9], atol=0.01)
