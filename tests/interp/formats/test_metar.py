"""Raw METAR, in bulletins and in lists."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from damage import damaged
from hypothesis import given, settings

import interp
from interp import InputError

KNOT = 1852 / 3600
SLP = "air_pressure_at_mean_sea_level"
PLACES = "station,lon,lat\nKAAA,-100,40\nKBBB,-101,41\nEAAA,5,52\nUAAA,77,43\n"
USUAL = "27010KT 9999 FEW030 15/10 Q1015"
REPORTS = [
    "KAAA 142354Z 31009G18KT 10SM FEW012 18/11 A3004 RMK AO2 SLP184 P0012 T01830111 10200",
    "KBBB 142353Z AUTO 00000KT 1 1/2SM -SN BR OVC004 M02/M03 A2952 RMK AO2 SLP998",
    "EAAA 142350Z VRB02KT CAVOK 07/M01 Q0998 NOSIG",
    "UAAA 150000Z 04005MPS 4000 BR BKN010 M12/M14 Q1031 TEMPO 27015MPS 0500",
]
BULLETINS = (
    "\x01\n123 \nSAUS70 KWBC 150000\nMETAR\n"
    + REPORTS[0].replace(" SLP", "\n     SLP")
    + f"=\nKCCC NIL=\n{REPORTS[1]}=\n\n\x03\x01\n124 \nSAXX31 EAAA 150000\nMETAR {REPORTS[2]}=\n"
    + f"SPECI {REPORTS[3]}\n\x03\x01\n125 \nFTUS41 KAAA 142320\nTAF\n"
    + "KAAA 142320Z 1500/1524 18030KT P6SM SKC\n  FM150600 20035KT P6SM SKC=\n\x03"
    + f"\x01\n126 \nSAUS14 KAWN 150000 RRA\nMETAR {REPORTS[1]}=\n\x03"
).replace("\n", "\r\r\n")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("metar")
    (folder / "stations.csv").write_text(PLACES)

    def read(content, name="reports.txt", month="2019-07"):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return interp.read(folder / name, stations=folder / "stations.csv", month=month)

    return read


def wide(observations):
    table = observations.table.astype({"station": str, "variable": str})
    return table.pivot(index="station", columns="variable", values="value")


def days(observations):
    table = observations.table
    return [f"{time:%Y-%m-%d}" for time in table.time[table.variable == "air_temperature"]]


def listed(*days, station="KAAA"):
    return "".join(f"{station} {day:02}{i:02}00Z {USUAL}\n" for i, day in enumerate(days))


def test_bulletins(read):
    found = read(BULLETINS)
    assert dict(wide(found).loc["KAAA"][["air_temperature", "dew_point_temperature", SLP]]) == {
        "air_temperature": 18.3,
        "dew_point_temperature": 11.1,
        SLP: 1018.4,
    }
    assert wide(found).precipitation_amount.dropna().to_dict() == {"KAAA": 3.048}
    assert wide(found)[SLP].dropna().to_dict() == {"KAAA": 1018.4, "KBBB": 999.8}
    assert wide(found).wind_speed["UAAA"] == pytest.approx(5, abs=1e-4)
    assert found.table.time.max() == pd.Timestamp("2019-07-15")
    for why in "marked NIL (line 7)", "of another kind, such as a forecast", "sent again":
        assert any(note.startswith(f"Dropped 1 report {why}") for note in found.notes)


def test_the_body_is_decoded_as_metpy_does(read):
    from metpy.io.metar import parse_metar

    ours = wide(read("\n".join(report.partition(" RMK")[0] for report in REPORTS)))
    for report in REPORTS:
        theirs = parse_metar(report, 2019, 7, station_metadata={})  # or it downloads a table
        row = ours.loc[theirs.station_id]
        assert row.air_temperature == theirs.temperature
        assert row.dew_point_temperature == theirs.dewpoint
        assert row.altimeter == pytest.approx(theirs.altimeter * 33.8639, abs=0.1)
        assert row.visibility == pytest.approx(theirs.visibility, abs=1)
        assert row.wind_speed == pytest.approx(theirs.wind_speed * KNOT, abs=1e-4)
        np.testing.assert_equal(row.wind_from_direction, theirs.wind_direction)


@pytest.mark.parametrize(
    "layout",
    [
        "2019/07/{day} {hour}:{minute}\n{report}\n\n",
        "201907{day}{hour}{minute} METAR {report}=\n",
        "{station},2019,07,{day},{hour},{minute},METAR {report}=\n",
        "2019-07-{day}T{hour}:{minute}:00Z\t{report}\n",
    ],
)
def test_reports_with_their_dates(read, layout):
    text = "".join(
        layout.format(
            report=each, station=each[:4], day=each[5:7], hour=each[7:9], minute=each[9:11]
        )
        for each in REPORTS
    )
    found = read(text, month=None)
    assert wide(found).equals(wide(read(BULLETINS)))
    assert days(found) == ["2019-07-14"] * 3 + ["2019-07-15"]
    assert not any("--month" in note for note in found.notes)


@pytest.mark.parametrize(
    ("groups", "variable", "value"),
    [
        (f"{USUAL} BLU 10004KT CAVOK", "wind_from_direction", 270),
        (f"{USUAL} BECMG 0800 FG 09020KT", "visibility", 10000),
        ("/////KT 9999 15/10 Q1015 TEMPO 09020G35KT", "wind_speed", None),
        ("27010KT 9999 15/10 Q1015 RMK WIND 1200FT 09040KT", "wind_from_direction", 270),
        ("27010KT //// // ///////// 15/10 Q1015", "visibility", None),
        ("27010 9999 15/10 Q1015", "wind_speed", None),
        ("27010KT 9999 FEW030 15/1", "dew_point_temperature", None),
        ("27010KT 9999 ODD FEW030 15/10 Q1015", "air_temperature", 15),
        ("27010KT 4000 RERA SCT016 15/10 Q1015", "air_temperature", 15),
        ("27010KT 9999 CLR 15/ A3000 RMK T0146////", "air_temperature", 14.6),
        (f"{USUAL} RMK T03520100", "air_temperature", 15),
        (f"{USUAL} RMK PK WND 27030/2599 T01520100", "air_temperature", 15.2),
        ("00000KT 10SM CLR M40/M44 A3098 RMK SLP520", SLP, 1052),
        ("09060KT 1SM RA 24/24 A2812 RMK SLP520", SLP, 952),
        ("09070KT 1SM RA 24/24 A2790 RMK SLP448", SLP, 944.8),
        ("27010KT 10SM CLR 15/10 A3000 RMK AO2", "precipitation_amount", 0),
        ("27010KT 10SM CLR 15/10 A3000 RMK AO2 PNO", "precipitation_amount", None),
    ],
)
def test_only_what_was_observed_is_taken(read, groups, variable, value):
    assert wide(read(f"KAAA 142350Z {groups}")).loc["KAAA"].get(variable) == value


@pytest.mark.parametrize("mark", ["METAR COR KAAA 142350Z", "KAAA 142350Z COR", "KAAA 142350Z CCA"])
def test_a_correction_wins_wherever_it_stands(read, mark):
    first, corrected = f"KAAA 142350Z {USUAL}\n", f"{mark} {USUAL.replace('15/', '25/')}\n"
    assert wide(read(first + corrected + first)).air_temperature["KAAA"] == 25


def test_what_is_not_an_observation_is_counted(read):
    text = f"KAAA 142350Z {USUAL}\nTAF KBBB 142320Z 1500/1524 18030KT\n  FM150600 20035KT 30/20\n"
    found = read(text + "KBBB 142320Z 1500/1524 18030KT\nEAAA 142350Z GARBLED\nUAAA 142599Z 15/10")
    assert set(found.table.station) == {"KAAA"}
    assert found.notes[:3] == (
        "Dropped 2 reports of another kind, such as a forecast (lines 2, 4).",
        "Dropped 1 report that cannot be read as METAR (line 5).",
        "Dropped 1 row without a valid time (line 6).",
    )
    with pytest.raises(InputError, match="no METAR"):
        read("TAF KBBB 142320Z 1500/1524 18030KT")


@pytest.mark.parametrize(
    ("text", "name", "month", "expected"),
    [
        (listed(31, 1, 1), "a.txt", "2020-01", ["2019-12-31", "2020-01-01", "2020-01-01"]),
        (listed(31, 31, 1), "a_20200101.txt", None, ["2019-12-31", "2019-12-31", "2020-01-01"]),
        (listed(29, 1, 1), "a_2020-03.txt", None, ["2020-02-29", "2020-03-01", "2020-03-01"]),
        (listed(14), "a_20200114.txt", "2018-05", ["2018-05-14"]),
        ("# fetched 2021-03-01\n" + listed(28), "a.txt", None, ["2021-02-28"]),
        ("2021/03/01 00:02\n" + listed(28), "a.txt", None, ["2021-02-28"]),
        (
            listed(30, 1, 10, 20, 30) + listed(1, 15, 31, station="KBBB"),
            "a.txt",
            "2019-07",
            ["2019-06-30", *(f"2019-07-{day:02}" for day in (1, 10, 20, 30, 1, 15, 31))],
        ),
    ],
)
def test_the_month(read, text, name, month, expected):
    found = read(text, name, month)
    assert days(found) == expected
    assert any("--month" in note for note in found.notes) == (not month and text[0] != "2")


@pytest.mark.parametrize("ago", [0, 1, 20, 27])
def test_without_a_hint_the_reports_are_the_latest_that_are_past(read, ago):
    then = datetime.now(UTC) - timedelta(days=ago)
    found = read(listed(then.day), month=None)
    assert days(found) == [f"{then:%Y-%m-%d}"]
    assert f"from {then:%Y-%m}, the latest month" in found.notes[0]


def test_a_table_that_starts_with_a_metar_is_a_table(read):
    found = read(f"report,lon,lat,depth\nKAAA 142350Z {USUAL},1,2,3")
    assert found.variables == ("depth",)


@settings(max_examples=60)
@given(damaged(BULLETINS) | damaged(f"2019/07/14 23:54\n{REPORTS[0]}\n{listed(31, 1, 15)}"))
def test_damaged_files_give_data_or_an_input_error(read, content):
    with suppress(InputError):
        assert np.isfinite(read(content, month=None).table.value).all()


def test_a_real_file(real_data):
    files = real_data / "files"
    table = interp.read(files / "metar_raw_20190715.txt", stations=files / "metars.cache.csv").table
    rows = table[table.station == "KMRY"].set_index("variable")
    assert set(rows.time) == {pd.Timestamp("2019-07-14 23:54")}
    assert list(rows.value[["air_temperature", "dew_point_temperature", SLP]]) == [
        18.3,
        11.1,
        1018.4,
    ]


def test_real_reports_are_decoded_as_aviationweather_does(real_data, write):
    cache = real_data / "files/metars.cache.csv"
    raw = write("\n".join(pd.read_csv(cache).raw_text))
    ours, theirs = (
        interp.read(path, stations=cache, month="2022-10").table.astype({"station": str})
        for path in (raw, cache)
    )
    for name in "air_temperature", "dew_point_temperature", SLP, "eastward_wind":
        both = theirs[theirs.variable == name].merge(
            ours[ours.variable == name], "left", ["station", "time"]
        )
        assert both.value_y.isna().mean() < 0.001  # such as winds without a unit
        np.testing.assert_allclose(both.value_y.fillna(both.value_x), both.value_x, atol=0.3)
