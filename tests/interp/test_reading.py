"""CSV files, from bytes to samples."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import interp
from interp import Grid, InputError, Multiquadric, Shepard, embedded, formats

CLEAN = """station,time,lon,lat,elevation,air_temperature
007,2024-01-31T12:00Z,-121.85,36.58,77,15.5
Cañada,2024-01-31T12:00Z,-122.4,36.75,0,-0.25
"""
HEADER, FIRST, SECOND = CLEAN.splitlines()


def parse(content, columns=None):
    return formats.parse(
        content if isinstance(content, bytes) else content.encode(), "f.csv", columns
    )


def test_a_clean_file():
    noon = pd.Timestamp("2024-01-31 12:00")
    assert parse(CLEAN).table.values.tolist() == [
        ["007", noon, -121.85, 36.58, 77, "air_temperature", 15.5, "degC"],
        ["Cañada", noon, -122.4, 36.75, 0, "air_temperature", -0.25, "degC"],
    ]
    assert parse(CLEAN).notes == (
        "Took air_temperature to be in degC, as it names no unit (see --units).",
    )


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n,,,,,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("\n", ",\n"),
        f"{HEADER}\n{FIRST},\n{SECOND}\n",
        f"{HEADER}\n{FIRST}\n{SECOND},,\n",
        CLEAN.replace("-0.25", "−0.25"),
        CLEAN.replace(HEADER, "ID,Time (UTC),Longitude,LATITUDE,Elev [m],Air Temperature (°C)"),
        CLEAN.replace("-121.85", "238.15"),
        CLEAN.replace("12:00Z", "04:00-08:00"),
        CLEAN.replace("T12:00Z", " 12:00:00"),
        CLEAN.replace("T12:00Z", ",12:00").replace("time", "date,time"),
        CLEAN.replace("2024-01-31T", "2024/01/31 "),
        "Readings by lon and lat\n# made today\n" + CLEAN + "# the end\n",
        "# " + CLEAN,
        f"{HEADER}\n,UTC,degrees_east,degrees_north,m,degree_C\n{FIRST}\n{SECOND}",
    ],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(content):
    pd.testing.assert_frame_equal(parse(content).table, parse(CLEAN).table, check_dtype=False)


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("x,y,air_temperature (degF)\n0,0,50", 10),
        ("x,y,air_temperature\nm,m,F\n0,0,50", 10),
        ("x,y,air_temperature,unit\n0,0,50,F", 10),
        ("x,y,variable,value,unit\n0,0,air_temperature,283.15,K", 10),
        ("x,y,air_pressure_at_mean_sea_level [inHg]\n0,0,29.9213", 1013.25),
        ("x,y,air_pressure_at_mean_sea_level (Pa)\n0,0,101325", 1013.25),
        ("x,y,eastward_wind (knots)\n0,0,36", 18.52),
        ("x,y,eastward_wind (m s-1)\n0,0,36", 36),
        ("x,y,precipitation_amount (in)\n0,0,2", 50.8),
        ("x,y,temp (F)\n0,0,50", 50),
        ("x;y;air_pressure_at_mean_sea_level\n0;0;1 013,25", 1013.25),
        ("x,y,air_temperature (℉)\n0,0,50", 10),
        ("x,y,depth\n0,0,-999", -999),
        ("x,y,elevation\n0,0,120", 120),
    ],
)
def test_units(content, value):
    assert parse(content).samples().values == pytest.approx([value], abs=0.01)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "f.csv: it is empty"),
        (HEADER, "no readings"),
        ("a,b,c\n1,2,3", "--columns"),
        ("lon,lat,name\n1,2,here", "no readings"),
        ("lon,lat,v\n36,-122,1", "line 2: .*swapped"),
        ("lon,longitude,lat,v\n1,4,2,3", "both 'lon' and 'longitude'"),
        ("x,y,v,v\n0,0,1,2", "two columns"),
        ("x,y,v\n0,0,1\n1,1,2,5", "line 3: 4 fields"),
        ('x,y,v\n0,0,1\n1,"1,2\n2,2,3\n', "line 3: .*quote"),
        ('x,y,v\n0,0,"1,250"', "line 2: .*thousands"),
        ("x;y;v\n0;0;1,5\n1;1;1.250", "thousands"),
        ("x,y,air_temperature\n0,0,288\n1,1,290", "line 2: 288 is not a possible .*unit"),
        ("x,y,air_temperature (furlongs)\n0,0,1", "Cannot convert the unit 'furlongs'"),
        ("x,y,time,v\n0,0,01/02/2024,1", "--date-order dmy or mdy"),
        ("x,y,time (PST),v\n0,0,2024-02-01 10:00,1", "--timezone"),
        ("x,y,hour,v\n0,0,1,5\n0,0,2,9", "'hour' seems to tell the reports apart"),
        ("x,y,ts,v\n0,0,2024-01-01,5\n0,0,2024-07-01,9", "'ts' seems to tell the reports apart"),
        ("x (km),y (km),radius (m),v\n0,0,500,1", "radius is in m but x in km"),
        ("x,y,relative_humidity\n0,0,0.5\n1,1,0.85", "may be a fraction"),
        ("x,y,v,confidence\n0,0,1,95", "line 2: confidence is '95'"),
        ("x,y,v,radius\n0,0,1,far", "line 2: radius is 'far'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ],
)
def test_bad_files(content, message):
    with pytest.raises(InputError, match=message):
        parse(content)


def test_everything_dropped_is_counted_with_its_lines():
    rows = ["1,1,5", "2,2,", "3,3,-999", "4,4,5..1", ",5,5", "6,96,5", "7,7", "8,8,6", "#9,9,7"]
    observations = parse("\n".join(["lon,lat,air_temperature (C)", *rows]))
    assert observations.table.value.tolist() == [5, 6]
    assert set(observations.notes) == {
        "Dropped 2 readings of air_temperature marked as missing (lines 3, 4).",
        "Dropped 1 reading of air_temperature without a number (line 5).",
        "Dropped 2 rows without a valid position (lines 6, 7).",
        "Dropped 1 row with fewer than 3 fields (line 8).",
        "Dropped 1 row marked as a comment (line 10).",
    }


def test_a_station_that_reported_nothing_is_counted():
    notes = parse("x,y,a,b\n0,0,1,\n1,1,,\n2,2,,2").notes
    assert "Dropped 1 row with no reading at all (line 3)." in notes


@pytest.mark.parametrize("top", ["", "2,3\n", "a,b,c\n", "x,y,z\n"])
def test_columns_name_a_file_with_or_without_a_header(top):
    observations = parse(top + "50,8,1014.6\n51,9,1013\n", ["lat", "lon", "qff"])
    assert observations.samples("qff").points.tolist() == [[8, 50], [9, 51]]


def test_confidence_and_radius_reach_the_samples():
    samples = parse("lon,lat,v,confidence,radius (m)\n0,0,1,0.5,2000\n1,1,2,,").samples()
    assert samples.confidence.tolist() == [0.5, 1]
    assert samples.radius[0] == 2
    assert pd.isna(samples.radius[1])


@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(st.integers(0, 140), st.integers(0, 9), st.text(',;"\n#.-( 0e9xT', max_size=4)),
        max_size=4,
    )
)
def test_a_damaged_file_gives_samples_or_an_input_error(damage):
    content = CLEAN
    for at, cut, put in damage:
        content = content[:at] + put + content[at + cut :]
    try:
        observations = parse(content)
        samples = observations.samples(observations.variables[0])
    except InputError as error:
        assert str(error).startswith("f.csv")
    else:
        assert 1 <= len(samples) <= 3


def reports(*rows):
    lines = (f"{name},{ord(name)},0,2024-01-31T{time},{value}" for name, time, value in rows)
    return parse("\n".join(["station,x,y,time,v", *lines]))


def test_each_station_gives_its_report_nearest_to_the_time():
    observations = reports(
        *[("A", "11:35", 1), ("A", "11:55", 2), ("B", "12:10", 3), ("C", "11:20", 4)],
        *[("A", "12:56", 5), ("B", "12:50", 6), ("C", "12:51", 7), ("A", "13:45", 8)],
    )
    assert [time.hour for time in observations.times()] == [11, 12, 13, 14]
    assert observations.samples(time="2024-01-31T04:00-08:00").values.tolist() == [2, 3]
    assert observations.samples().values.tolist() == [5, 6, 7]  # not 14:00, with its one report
    with pytest.raises(InputError, match="run from 2024-01-31T11:20:00Z"):
        observations.samples(time="2024-02-01")
    with pytest.raises(InputError, match="Cannot read the time"):
        observations.samples(time="noon")


def test_stations_on_one_clock_keep_their_own_times():
    observations = reports(
        *[(name, f"12:{minute}0", minute) for name in "AB" for minute in range(3)]
    )
    assert [time.minute for time in observations.times()] == [0, 10, 20]
    assert observations.samples().values.tolist() == [2, 2]


def test_a_file_of_latest_reports_is_one_map_that_admits_its_age():
    samples = reports(("A", "10:50", 1), ("B", "11:45", 2), ("C", "12:05", 3)).samples()
    assert len(samples) == 3
    assert samples.notes == (
        "The reports are up to 75 minutes old.",
        "Age lowers the confidence of 1 reading by over a tenth, to 0.88 at the least.",
    )


def test_choosing_a_variable():
    observations = parse("x,y,Temp (F),wind_dir\n0,0,50,350")
    assert observations.samples("temp").values == observations.samples("Temp (F)").values == [50]
    for name, message in (None, "several"), ("tmp", "Choose from"), ("wind_dir", "components"):
        with pytest.raises(InputError, match=message):
            observations.samples(name)


def test_impossible_readings_and_estimates_stay_off_the_map():
    rows = [f"{x},0,{value}" for x, value in enumerate([0, 0, 40, 0, 0, -3])]
    samples = parse("\n".join(["x,y,precipitation_amount", *rows])).samples()
    assert "Left out 1 reading" in samples.notes[0]
    line = Grid((0, 4, -1, 1), (1, 80))
    unnamed = interp.Samples(samples.points, samples.values)
    assert Multiquadric(2).fit(unnamed).grid(line)["value"].min() < -1
    assert Multiquadric(2).fit(samples).grid(line)["value"].min() == 0


def test_the_embedded_day_is_whole_and_uncleaned():
    day = embedded.california()
    table = day.table.set_index(["station", "variable", "time"]).value.sort_index()
    assert day.table.station.nunique() == 111
    assert len(day.times("air_temperature")) == 24
    assert table["NUQ", "air_pressure_at_mean_sea_level"].iloc[0] == 1001.7
    assert table["SAC", "air_temperature"].min() == -6.67
    assert table.index.duplicated().any()
    assert sum(file.stat().st_size for file in embedded.FOLDER.iterdir()) < 20e6


def test_confidence_does_not_stretch_to_cover_for_stations_that_are_silent():
    day, night = (
        embedded.california().samples("air_temperature", f"1995-03-18T{h}") for h in (21, 10)
    )
    assert len(night) < 0.7 * len(day)
    assert Shepard().fit(night).method.radius == Shepard().fit(day).method.radius


@pytest.mark.parametrize(
    ("name", "columns", "count", "first"),
    [
        ("europe_qff_3490.csv", "lat,lon,qff", 3490, 1014.6),
        ("soundings_ship_15.txt", "lon,lat,depth", 33928, -636),
        ("monterey_dem_derived.xyz", "lon,lat,z", 32400, 61.5),
    ],
)
def test_real_files_without_a_header(real_data, name, columns, count, first):
    table = interp.read(real_data / "files" / name, columns=columns.split(",")).table
    assert (len(table), table.value[0]) == (count, first)


@pytest.mark.parametrize(
    ("name", "cells", "values"),
    [
        ("precipitation_amount", "T T 3", [0, 0, 3]),
        ("temp", "15 -999 17", [15, 17]),
        ("temp", "15 9.96921e36 17", [15, 17]),
        ("depth", "-20 -999 -3000", [-20, -999, -3000]),
        ("qff", "1003 999.9 1004", [1003, 999.9, 1004]),
    ],
)
def test_traces_and_codes(name, cells, values):
    rows = [f"{x},0,{cell}" for x, cell in enumerate(cells.split())]
    assert parse("\n".join([f"x,y,{name}", *rows])).samples().values.tolist() == values


@pytest.mark.parametrize("name", ["windDirDegrees", "wdir10m", "WD10", "dd", "heading"])
def test_directions_are_not_mapped(name):
    with pytest.raises(InputError, match="is a direction"):
        parse(f"x,y,{name}\n0,0,350").samples()


def test_every_fix_of_a_ship_counts():
    fixes = [f"SHIP,{x},0,2024-01-31T12:0{x},{x}" for x in range(5)]
    assert len(parse("\n".join(["station,x,y,time,v", *fixes])).samples()) == 5


def test_repeated_soundings_are_merged_and_their_disagreement_told():
    samples = parse("x,y,depth\n0,0,10\n0,0,14").samples()
    assert samples.values.tolist() == [12]
    assert "differed by up to 4" in samples.notes[0]
