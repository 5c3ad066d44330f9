"""Positions in any notation, projected, or from a table of stations."""

import pytest
from numpy.testing import assert_allclose
from tables import notes, parse

import interp
from interp import InputError

MONTEREY = [-(121 + 51 / 60 + 18 / 3600), 36 + 35 / 60 + 24 / 3600]


def place(text, **options):
    return parse(text, **options).table[["lon", "lat"]].to_numpy()[0]


@pytest.mark.parametrize(
    "cells",
    [
        "121.855W;36.59N",
        "W 121.855;n 36.59",
        "121,855 W;36,59 N",
        "121.855° West;36.59° North",
        "-121.855°;+36.59°",
        "238.145;36.59",
        "238.145E;36.59N",
        "121°51'18\"W;36°35'24\"N",
        "121° 51\u2032 18\u2033 W;36° 35\u2032 24\u2033 N",
        "121º51\u201918\u201dW;36º35\u201924\u201dN",
        "-121°51'18'';36°35'24''",
        "-121 51 18;36 35 24",
        "−121:51:18;36:35:24",
        "121-51-18W;36-35-24N",
        "121d51m18sW;36d35m24s",
        "121°51.3'W;36 35.4 N",
        "1215118W;363524N",
        "12151.3W;3635.4N",
    ],
)
def test_degrees(cells):
    assert_allclose(place(f"lon;lat;v\n{cells};1"), MONTEREY, atol=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "VL_LATITUDE,VL_LONGITUDE,v\n36.59,-121.855,1",
        "decimalLongitude,decimalLatitude,v\n-121.855,36.59,1",
        "Lon. (°W),Lat. (°N),v\n121.855,36.59,1",
        "lon_w,lat_n,v\n121.855,36.59,1",
        "lon,lat,v\ndegrees_west,degrees_north,m\n121.855,36.59,1",
        "lat,NS,lon,EW,v\n36.59,N,121.855,W,1",
        "WKT,v\nPOINT (-121.855 36.59),1",
        "x,y,lon,lat,v\n5,6,-121.855,36.59,1",
        "-121.855 36.59 1",
        "36.59,-121.855,1",
    ],
)
def test_headings(text):
    assert_allclose(place(text), MONTEREY, atol=1e-9)


def test_south_of_the_equator_by_less_than_a_degree():
    assert_allclose(place("lon;lat;v\n-0 30 00;0°30'S;1"), [-0.5, -0.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat,v\n36.59N,121.855W,1", "swapped"),
        ("lon (W),lat,v\n-121,36,1", "both negative and W"),
        ("lon,lat,v\n121 75 W,36N,1", "cannot read the position"),
        ("lon,lat,v\n121.85-,36.5,1", "cannot read the position"),
        ("lon,lat,v\n602000,4050000,1", "--crs"),
        ("48.2,46.7,1014.6\n46.1,8.7,1016.6", "latitude or longitude.*--columns"),
        ("lon_error,latent_heat,v\n1,2,3", "--columns"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


@pytest.mark.parametrize(
    ("text", "crs", "expected"),
    [
        # The origins of these systems, by their definitions.
        ("x,y,v\n500000,0,1", "EPSG:32610", (-123, 0)),
        ("easting (km),northing (km),v\n500,10000,1", "32733", (15, 0)),
        ("lon,lat,v\n500000,0,1", "+proj=utm +zone=10", (-123, 0)),
        ("x,y,v\n6561666.667,1640416.667,1", "EPSG:2227", (-120.5, 36.5)),  # in US feet
        ("x (m),y (m),v\n2000000,500000,1", "EPSG:2227", (-120.5, 36.5)),
        ("x,y,v\n-121,36,1", "EPSG:4326", (-121, 36)),
        # Swisstopo gives this for the old observatory of Bern.
        ("x,y,v\n2600000,1200000,1", "EPSG:2056", (7.438632, 46.951083)),
    ],
)
def test_projected_positions(text, crs, expected):
    assert_allclose(place(text, crs=crs), expected, atol=2e-5)


@pytest.mark.parametrize(
    ("text", "crs", "message"),
    [
        ("x,y,v\n0,0,1", "EPSG:1", "not known"),
        ("x,y,v\n4050000,602000,1", "EPSG:32610", "far from where"),
        ("x,y,v,radius\n602000,4050000,1,500", "EPSG:32610", "radius could be"),
        ("x,y,v,v_dx\n602000,4050000,1,2", "EPSG:32610", "rise over a length"),
    ],
)
def test_refusals_of_projected_positions(text, crs, message):
    with pytest.raises(InputError, match=message):
        parse(text, crs=crs)


def test_a_position_off_the_globe_is_dropped_but_kept_for_the_check():
    observations = parse(
        "lon,lat,v\n" + "".join(f"{i},{lat},1\n" for i, lat in enumerate([1, 96, 2, 3, -999]))
    )
    assert "2 rows without a valid position (lines 3, 6)" in notes(observations)
    assert observations._misplaced.lat.tolist() == [96]


TABLE = """Name;Code;Lat;Lon;Elev (ft)
Monterey;KMRY;36,59;-121,85;100
Bond;007;1;2;
Twice;TWO;1;2;0
Twice;TWO;5;6;0
Buoy;46042;36,8;-122,4;0
"""


@pytest.fixture
def joined(write):
    def joined(text, name="data.csv", table=TABLE, **options):
        return interp.read(write(text, name), stations=write(table, "table.csv"), **options)

    return joined


@pytest.mark.parametrize(
    ("name", "lon", "note"),
    [
        ("KMRY", -121.85, ""),
        ("Monterey", -121.85, ""),
        ("007", 2, ""),
        ("kmry", -121.85, "letter case"),
        ("7", 2, "leading zeros"),
        ("MRY", -121.85, "the K of a US airport"),
    ],
)
def test_stations_are_joined_by_whichever_column_names_them(joined, name, lon, note):
    observations = joined(f"stn,v\n{name},1")
    assert observations.table[["station", "lon"]].values.tolist() == [[name, lon]]
    assert note in notes(observations) and bool(note) == ("Matched" in notes(observations))


def test_stations_that_the_table_does_not_place_are_counted(joined):
    observations = joined("station,v\nKMRY,1\nKSFO,2\nTWO,3\nKSFO,4")
    assert observations.table[["elevation", "value"]].values.tolist() == [[30.48, 1]]
    for note in "place 2 stations: KSFO, TWO", "more than one position for TWO", "3 rows without":
        assert note in notes(observations)
    with pytest.raises(InputError, match=r"none of its stations, such as 'KSFO', is in table\.csv"):
        joined("station,v\nKSFO,1")
    with pytest.raises(InputError, match=r"table\.csv: a station table needs positions"):
        joined("station,v\nKSFO,1", table="station,v\nKSFO,1")
    with pytest.raises(InputError, match=r"station table.*--stations"):
        parse("station,v\nKSFO,1")


def test_a_file_keeps_its_own_positions_and_the_table_fills_gaps(joined):
    table = joined("station,lon,lat,v\nKMRY,-121,36,1\n007,,,2").table
    assert table[["lon", "elevation"]].fillna(-1).values.tolist() == [[-121, 30.48], [2, -1]]


@pytest.mark.parametrize("name", ["46042.txt", "46042h2019.txt", "buoy_46042_wind.csv"])
def test_a_file_of_one_station_is_known_by_its_name(joined, name):
    assert joined("time,v\n2020-01-01,1", name).table.lon.tolist() == [-122.4]


def test_a_file_of_one_station_with_no_name(joined):
    text = "time,v\n2020-01-01,1"
    assert joined(text, table="id,lon,lat\nA,1,2").table.station.tolist() == ["A"]
    with pytest.raises(InputError, match="names no station"):
        joined(text)


def test_a_column_for_each_station(joined):
    text = "time,KMRY,46042\n2020-01-01T00:00Z,50,59\n2020-01-01T01:00Z,,68"
    table = joined(text, columns={"value": "air_temperature (degF)"}).table
    assert table[["station", "variable", "value"]].values.tolist() == [
        ["KMRY", "air_temperature", 10],
        ["46042", "air_temperature", 15],
        ["46042", "air_temperature", 20],
    ]
    assert table.time.dt.hour.tolist() == [0, 0, 1]


def test_a_projected_station_table(joined):
    table = joined("id,v\nA,1", table="id,x,y\nA,500000,0", crs=32610).table
    assert_allclose(table[["lon", "lat"]], [[-123, 0]], atol=1e-9)
