"""Each network's own files. The fixtures follow the formats, with readings made up for them."""

import csv
import io
import re
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from damage import damaged
from hypothesis import given, settings
from hypothesis import strategies as st

import interp
from interp import InputError

KNOT = 1852 / 3600
SLP = "air_pressure_at_mean_sea_level"
SST = "sea_surface_temperature"
RAIN = "precipitation_amount"
NUMBER = r"-?(0|[1-9]\d*)(\.\d+)?"
PLACES = "station,lon,lat\n46042,-122.4,36.8\nAMW,-93.6,42\nEHAM,4.8,52.3\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("networks")

    def read(content, name="46042.txt", stations=PLACES, **options):
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        (folder / "stations.txt").write_text(stations)
        return interp.read(folder / name, stations=folder / "stations.txt", **options)

    return read


def values(observations, variable):
    return list(observations.table.value[observations.table.variable == variable])


def times(observations):
    return [f"{time:%Y-%m-%d %H:%M}" for time in observations.table.time.drop_duplicates()]


def report(observations, station, time):
    table = observations.table
    rows = table[(table.station == station) & (table.time == pd.Timestamp(time))]
    return dict(zip(rows.variable, rows.value, strict=True)) | dict(rows.iloc[0][2:5])


def noted(observations, words):
    return any(words in note for note in observations.notes)


LATEST = """\
#STN     LAT      LON  YYYY MM DD hh mm WDIR WSPD   GST WVHT   PRES  ATMP  WTMP  DEWP  VIS
#text    deg      deg   yr mo day hr mn degT  m/s   m/s   m     hPa  degC  degC  degC  nmi
01234  36.700 -122.400 2021 03 04 05 50 270   5.0   7.0  1.5 1012.5  11.0  12.5    MM   MM
MTYC1  36.600 -121.900 2021 03 04 05 36  MM   2.0    MM   MM     MM  10.0    MM   8.0  1.6
"""


def test_ndbc_latest(read):
    found = read(LATEST)
    assert report(found, "01234", "2021-03-04 05:50") == pytest.approx(
        {"lon": -122.4, "lat": 36.7, "elevation": np.nan, "air_temperature": 11, SST: 12.5}
        | {"wind_from_direction": 270, "wind_speed": 5, "wind_speed_of_gust": 7}
        | {"eastward_wind": 5, "northward_wind": 0, "WVHT": 1.5, SLP: 1012.5},
        nan_ok=True,
    )
    assert "eastward_wind" not in report(found, "MTYC1", "2021-03-04 05:36")
    assert not noted(found, "Took")
    assert list(found.samples("ATMP").values) == [11, 10]


WAVES = "WSPD GST  WVHT  DPD   APD  MWD"
REAL = " 99  4.0  5.0  1.20  9.00  6.00  99  999.0   9.9  11.0   8.0  2.0"
NINES = "999 99.0 99.0 99.00 99.00 99.00 999 9999.0 999.0 999.0 999.0 99.0"
HISTORICAL = {
    "1998-01-02 03:00": f"YY MM DD hh WD   {WAVES}  BAR    ATMP  WTMP  DEWP  VIS\n"
    f"98 01 02 03 {REAL}\n98 01 02 04 {NINES}\n",
    "1999-01-02 03:00": f"YYYY MM DD hh WD   {WAVES}  BAR    ATMP  WTMP  DEWP  VIS\n"
    f"1999 01 02 03 {REAL}\n1999 01 02 04 {NINES}\n",
    "2000-01-02 03:00": f"YYYY MM DD hh WD   {WAVES}  BAR    ATMP  WTMP  DEWP  VIS  TIDE\n"
    f"2000 01 02 03 {REAL}\n2000 01 02 04 {NINES}\n2000 08 01 00 {NINES} 99.00\n",
    "2005-01-02 03:50": f"YYYY MM DD hh mm  WD {WAVES}  BAR    ATMP  WTMP  DEWP  VIS  TIDE\n"
    f"2005 01 02 03 50 {REAL} 99.00\n2005 01 02 04 50 {NINES} 99.00\n",
    "2019-01-02 03:50": f"#YY  MM DD hh mm WDIR {WAVES} PRES  ATMP  WTMP  DEWP  VIS  TIDE\n"
    "#yr  mo dy hr mn degT m/s  m/s  m  sec  sec degT  hPa  degC  degC  degC  mi  ft\n"
    f"2019 01 02 03 50 {REAL} 99.00\n2019 01 02 04 50 {NINES} 99.00\n",
}


@pytest.mark.parametrize("time", HISTORICAL)
def test_ndbc_nines_are_missing_only_where_they_fill_the_field(read, time):
    found = read(HISTORICAL[time], f"46042h{time[:4]}.txt")
    assert times(found) == [time]
    first = report(found, "46042", time)
    assert (first["wind_from_direction"], first["MWD"], first[SLP]) == (99, 99, 999)
    assert (first["air_temperature"], first[SST], first["dew_point_temperature"]) == (9.9, 11, 8)
    assert "TIDE" not in first
    assert set(found.table.unit[found.table.variable == "WVHT"]) == {"m"}


def test_ndbc_saved_by_a_spreadsheet(read):
    plain = HISTORICAL["2019-01-02 03:50"]
    saved = "\n".join(";".join(line.split()) for line in plain.replace(".", ",").splitlines())
    assert read(saved).table.equals(read(plain).table)


def test_one_buoy_needs_a_station_table(write):
    with pytest.raises(InputError, match="--stations"):
        interp.read(write(HISTORICAL["2019-01-02 03:50"]))


STATION_TABLE = """\
# STATION_ID | OWNER | TTYPE | HULL | NAME | PAYLOAD | LOCATION | TIMEZONE | FORECAST | NOTE
#
0a1b2|CG|Weather Station||North Pier, WI||44.500 N 87.250 W (44&#176;30'0" N 87&#176;15'0" W)|C| |
32999|N|Buoy|3D|Far, far out|DACT|8.500 S 100.250 E (8&#176;30'0" S 100&#176;15'0" E)|?| |Adrift; \
see <a href="x">here</a>,&nbsp;or\there
"""


@pytest.mark.parametrize(
    ("name", "place"), [("0A1B2.txt", [-87.25, 44.5]), ("32999h2019.txt", [100.25, -8.5])]
)
def test_ndbcs_own_station_table(read, name, place):
    found = read(HISTORICAL["2019-01-02 03:50"], name, STATION_TABLE)
    assert list(found.table.iloc[0][["lon", "lat"]]) == place


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        (
            "hh mm WDIR WSPD GDR GST GTIME",
            "03 50 180 4.0 999 99.0 9999",
            {"wind_from_direction": 180, "wind_speed": 4, "eastward_wind": 0, "northward_wind": 4},
        ),
        ("hhmm LAT LON PRES WTMP", "0350 10.5 -30.0 1001.0 25.0", {SLP: 1001, SST: 25}),
        ("hh mm DEPTH OTMP SAL", "03 50 20.0 9.5 99.0", {"DEPTH": 20, "OTMP": 9.5}),
        ("hh mm WVHT SwH SwD STEEPNESS", "03 50 2.0 1.5 NW SWELL", {"WVHT": 2, "SwH": 1.5}),
        ("hh mm ACCUM", "03 50 1.5", {RAIN: 1.5}),
        (
            "hh mm PRES PTIME WSPD WDIR WTIME",
            "03 50 1001.0 0312 9 180 0340",
            {"PRES_lowest": 1001, "WSPD_highest": 9, "WDIR_of_highest": 180},
        ),
    ],
)
def test_ndbcs_other_files(read, header, row, expected):
    found = read(f"#YY MM DD {header}\n2020 01 02 {row}\n")
    assert dict(zip(found.table.variable, found.table.value, strict=True)) == expected
    assert times(found) == ["2020-01-02 03:50"]


AVIATION = """\
No errors
No warnings
4 ms
data source=metars
5 results
raw_text,station_id,observation_time,latitude,longitude,temp_c,wind_dir_degrees,wind_speed_kt,\
visibility_statute_mi,altim_in_hg,sea_level_pressure_mb,sky_cover,cloud_base_ft_agl,sky_cover,\
cloud_base_ft_agl,precip_in,pcp6hr_in,elevation_m
KAAA 011153Z RMK AO2,KAAA,2024-05-01T11:53:00Z,40,-100,10.6,360,10,10+,29.9,1013.6,FEW,900,,,,,51
KBBB 011153Z RA RMK AO2,KBBB,2024-05-01T11:53:00Z,41,-100,9,0,4,2.5,29.8,,,,,,0.1,0.5,9999
KCCC 011153Z RMK AO2 PNO,KCCC,2024-05-01T11:53:00Z,42,-100,8,VRB,3,6+,29.7,,,,,,,,7
KDDD 011153Z -RA RMK AO2,KDDD,2024-05-01T11:53:00Z,43,-100,7,0,0,,29.7,,,,,,0.005,,7
KEEE 011153Z +TSRA RMK AO2,KEEE,2024-05-01T11:53:00Z,44,-100,6,,,,29.7,,,,,,,,7
KQQQ 011153Z,KQQQ,2024-05-01T11:53:00Z,-99.99,-99.99,30,90,5,,29.7,,,,,,,,9999
"""


def test_aviationweather(read):
    found = read(AVIATION)
    assert values(found, "air_temperature") == [10.6, 9, 8, 7, 6]
    assert values(found, SLP) == [1013.6]
    assert values(found, "visibility_statute_mi") == [10, 2.5, 6]
    assert np.isnan(report(found, "KBBB", "2024-05-01 11:53")["elevation"])
    assert noted(found, "Dropped 1 row without a valid position")
    assert not any("cloud" in name for name in found.variables)


def test_a_variable_wind_is_not_a_north_wind(read):
    assert values(read(AVIATION), "northward_wind") == pytest.approx([-10 * KNOT, 0])


def test_a_working_gauge_that_mentions_no_rain_is_dry(read):
    found = read(AVIATION)
    rain = found.table[found.table.variable == RAIN]
    assert dict(zip(rain.station, rain.value, strict=True)) == {"KAAA": 0, "KBBB": 2.54, "KDDD": 0}
    assert values(found, "pcp6hr_in") == [0.5]


RECORDS = """[
{"icaoId": "KAAA", "receiptTime": "2024-05-01 11:56:10", "obsTime": 1714564380, "name": "A, US",
 "reportTime": "2024-05-01 12:00:00", "temp": 10.6, "wdir": 90, "wspd": 10, "visib": "10+",
 "altim": 1012.6, "slp": 1013.6, "qcField": 4, "lat": 40, "lon": -100, "elev": 51,
 "rawOb": "KAAA 011153Z", "clouds": [{"cover": "FEW", "base": 900}]},
{"icaoId": "KBBB", "obsTime": 1714564380, "temp": 9, "wdir": "VRB", "wspd": 4, "visib": 2.5,
 "lat": 41, "lon": -100, "elev": 7, "rawOb": "KBBB 011153Z", "clouds": []}]"""


def test_aviationweathers_json(read):
    found = read(RECORDS)
    assert report(found, "KAAA", "2024-05-01 11:53") == pytest.approx(
        {"lon": -100, "lat": 40, "elevation": 51, "air_temperature": 10.6, "visib": 10}
        | {"wind_from_direction": 90, "wind_speed": 10 * KNOT, "altim": 1012.6, SLP: 1013.6}
        | {"eastward_wind": -10 * KNOT, "northward_wind": 0}
    )


IOWA = """\
station,valid,tmpf,drct,sknt,p01i,alti,skyc1,skyl1,metar
AMW,2021-11-07 05:53,50.00,90.00,10.00,T,30.00,OVC,900.00,KAMW 070553Z 09010KT
AMW,2021-11-07 06:53,41.00,M,3.00,0.10,30.00,M,M,KAMW 070653Z VRB03KT
AMW,2021-11-07 07:53,32.00,0.00,0.00,0.0001,30.00,M,M,KAMW 070753Z 00000KT
EHAM,2021-11-07 07:55,M,M,M,0.00,29.00,M,M,EHAM 070755Z
"""
IOWA_TIMES = [f"2021-11-07 {clock}" for clock in ("05:53", "06:53", "07:53", "07:55")]


@pytest.mark.parametrize(
    "content",
    [IOWA, IOWA.replace(",", "\t"), IOWA.replace(",M", ",null"), IOWA.replace(",M", ",")],
)
def test_iowa(read, content):
    found = read(content)
    assert values(found, "air_temperature") == [10, 5, 0]
    assert values(found, "eastward_wind") == pytest.approx([-10 * KNOT, 0])
    assert values(found, RAIN) == [0, 2.54, 0]  # and none from abroad
    assert times(found) == IOWA_TIMES
    assert not noted(found, "--timezone")
    assert not {SLP, "skyl1"} & set(found.variables)


def test_iowas_local_times_are_told_by_the_metars_even_as_summer_time_ends(read):
    local = IOWA
    for utc, central in ("05:53", "00:53"), ("06:53", "01:53"), ("07:5", "01:5"):
        local = local.replace(utc, central)
    assert times(read(local)) == IOWA_TIMES
    eve = "station,valid,tmpf,metar\nAMW,2021-12-31 19:53,5,KAMW 010153Z\nAMW,2021-12-31 19:55,6,M"
    assert times(read(eve)) == ["2022-01-01 01:53", "2022-01-01 01:55"]


@pytest.mark.parametrize(
    ("top", "options", "hour"),
    [
        ("station,valid", {}, "12"),
        ("station,valid", {"timezone": "America/Chicago"}, "17"),
        (
            "#DEBUG: Format Typ    -> comma\n#DEBUG: Time Zone     -> Etc/UTC\nstation,valid",
            {},
            "12",
        ),
        ("#DEBUG: Time Zone     -> America/Chicago\nstation,valid", {}, "17"),
        ("station,valid (local timezone)", {"timezone": "UTC-6"}, "18"),
    ],
)
def test_iowas_zone_without_metars(read, top, options, hour):
    text = f"{top},lon,lat,elevation,tmpc,sped\nXYZ,2021-07-01 12:00,-93,42,280,21.5,10"
    found = read(text, **options)
    assert report(found, "XYZ", f"2021-07-01 {hour}:00") == pytest.approx(
        {"lon": -93, "lat": 42, "elevation": 280, "air_temperature": 21.5, "wind_speed": 4.4704}
    )
    assert noted(found, "--timezone") == (top == "station,valid" and not options)


SYNOPTIC = """\
# STATION: ABC12
# STATION NAME: Upper Fork, West
# LATITUDE: 40.5
# LONGITUDE: -111.25
# ELEVATION [ft]: 5000
# STATE: UT
Station_ID,Date_Time,air_temp_set_2,air_temp_set_1,wind_speed_set_1,pressure_set_1d,\
sea_level_pressure_set_1d,sea_level_pressure_set_1,dew_point_temperature_set_1d,\
precip_accum_set_1,cloud_layer_1_code_set_1
,,Fahrenheit,Fahrenheit,Miles/hour,INHG,INHG,INHG,Fahrenheit,Inches,code
ABC12,02/03/2020 17:00 MST,60,50,10,25.0,29.5,30.0,32,12.5,1
"""


def test_synoptic(read):
    found = read(SYNOPTIC)
    assert report(found, "ABC12", "2020-02-04 00:00") == pytest.approx(
        {"lon": -111.25, "lat": 40.5, "elevation": 1524, "air_temperature": 10, SLP: 1015.917}
        | {"air_temp_set_2": 60, "wind_speed": 4.4704, "dew_point_temperature": 0}
        | {"pressure_set_1d": 25, "sea_level_pressure_set_1d": 29.5, "precip_accum_set_1": 12.5}
    )
    assert noted(found, "dew_point_temperature is not measured but derived")


def test_synoptic_in_metric_units(read):
    metric = SYNOPTIC.replace("Fahrenheit", "Celsius").replace("INHG", "Pascals")
    metric = metric.replace("02/03/2020 17:00 MST,60,50", "2020-02-04T00:00:00Z,6,5")
    first = report(read(metric.replace("30.0", "101500")), "ABC12", "2020-02-04 00:00")
    assert (first["air_temperature"], first[SLP]) == (5, 1015)


def test_synoptics_comments_place_only_their_own_station(read):
    found = read(SYNOPTIC + SYNOPTIC.splitlines()[-1].replace("ABC12", "XYZ"))
    assert set(found.table.station) == {"ABC12"}
    assert noted(found, "Dropped 1 row without a valid position")


ERDDAP = """\
station,longitude,latitude,time,wd,wspd,bar,atmp,wtmp,wvht
,degrees_east,degrees_north,UTC,degrees_true,m s-1,hPa,degree_C,degree_C,m
01234,-68.0,44.0,2021-11-01T00:00:00Z,180,7.5,999.0,13.5,NaN,2.5
"""
SENSORS = """\
time (UTC),latitude (degrees_north),longitude (degrees_east),z (m),\
sea_water_temperature (degree_Celsius),sea_water_temperature_qc_agg,\
sea_water_temperature_qc_tests,air_pressure_at_sea_level (millibars),air_pressure (millibars)
2022-06-01T00:00:00Z,36.6,-121.9,-1.0,12.0,1,22212,1015.0,1014.0
2022-06-01T01:00:00Z,36.6,-121.9,-1.0,31.0,4,22242,1015.5,1014.5
2022-06-01T02:00:00Z,36.6,-121.9,-1.0,13.0,3,22232,1016.0,1015.0
"""


def test_erddap_with_ndbcs_names(read):
    found = read(ERDDAP)
    first = report(found, "01234", "2021-11-01")
    assert (first["air_temperature"], first[SLP], first["northward_wind"]) == (13.5, 999, 7.5)
    assert first["wvht"] == 2.5


@pytest.mark.parametrize("left_out", [["time"], ["longitude", "latitude"]])
def test_erddap_without_some_axes(read, left_out):
    table = pd.read_csv(io.StringIO(ERDDAP.replace("01234", "46042")), dtype=str)
    assert values(read(table.drop(columns=left_out).to_csv(index=False)), SLP) == [999]


def test_erddap_drops_what_the_provider_failed(read):
    found = read(SENSORS)
    assert found.variables == (SST, SLP, "air_pressure")
    assert values(found, SST) == [12, 13]
    assert noted(found, "Dropped 1 reading of sea_water_temperature that the provider's checks")
    assert noted(found, "Kept 1 reading")
    assert not noted(found, "marked as missing")
    assert found.table.elevation.isna().all()


@pytest.mark.parametrize(("level", "sign"), [("depth", ""), ("z", "-")])
def test_erddaps_water_is_the_sea_surface_only_near_it(read, level, sign):
    top = f"time,latitude,longitude,{level},sea_water_temperature\n"
    top += "UTC,degrees_north,degrees_east,m,degree_C\n"
    shallow, deep = (
        f"2022-06-01T00:00:00Z,36.7,-122.4,{sign}{depth},{value}\n"
        for depth, value in ((1, 14), (100, 9))
    )
    assert read(top + deep).variables == ("sea_water_temperature",)
    both = read(top + shallow + deep)
    assert values(both, SST) == [14]
    assert list(both.table.elevation[:2]) == [-1, -100]


def test_ordinary_tables_are_left_alone(read):
    found = read("station,time (UTC),depth (cm),sst (degC)\nAMW,2022-06-01T00:00:00Z,30,5")
    assert found.variables == ("depth", "sst")
    found = read("YYYY,MM,DD,hh,lon,lat,height,pres\n2020,1,2,3,5,50,9999,850", timezone="UTC+1")
    assert times(found) == ["2020-01-02 02:00"]
    assert SLP not in found.variables


@pytest.mark.parametrize("content", [AVIATION, IOWA, SYNOPTIC, ERDDAP])
def test_a_file_that_passed_through_excel(read, content):
    book = openpyxl.Workbook()
    for row in csv.reader(io.StringIO(content)):
        book.active.append([float(cell) if re.fullmatch(NUMBER, cell) else cell for cell in row])
    book.save(saved := io.BytesIO())
    assert read(saved.getvalue()).table.to_csv() == read(content).table.to_csv()


def test_the_options_have_the_last_word(read):
    found = read(IOWA, columns="skyl1=ceiling,p01i=", units="tmpf=degC")
    assert values(found, "air_temperature") == [50, 41, 32]
    assert values(found, "ceiling") == [900]
    assert RAIN not in found.variables


FILES = [LATEST, *HISTORICAL.values(), AVIATION, RECORDS, IOWA, SYNOPTIC, ERDDAP, SENSORS]


@settings(max_examples=60)
@given(st.sampled_from(FILES).flatmap(damaged))
def test_damaged_files_give_data_or_an_input_error(read, content):
    with suppress(InputError):
        assert np.isfinite(read(content).table.value).all()


@given(damaged(STATION_TABLE))
def test_so_do_damaged_station_tables(read, content):
    with suppress(InputError):
        found = read(HISTORICAL["1999-01-02 03:00"], "32999.txt", content.decode("ascii", "ignore"))
        assert np.isfinite(found.table.lon).all()


@pytest.mark.parametrize(
    ("name", "station", "time", "expected"),
    [
        (
            "ndbc_latest_obs.txt",
            "46042",
            "2019-11-04 05:50",
            {"lat": 36.785, "lon": -122.398, "air_temperature": 13.3, SST: 14.6, SLP: 1014.4},
        ),
        (
            "metars.cache.csv",
            "KMRY",
            "2022-10-23 10:54",
            {"air_temperature": 10.6, SLP: 1013.6, "eastward_wind": -0.536, "northward_wind": 3.04},
        ),
        ("iem_asos_netherlands.txt", "EHVL", "2020-05-23 00:12", {"air_temperature": 13}),
        (
            "mesowest_KSLC.csv",
            "KSLC",
            "2018-10-15 23:00",
            {"air_temperature": 8.9, "elevation": 1288.085},
        ),
        (
            "erddap_cwwcNDBCMet.csv",
            "44034",
            "2021-11-01 00:04",
            {"air_temperature": 13.6, SLP: 999.7},
        ),
    ],
)
def test_real_files(real_data, write, name, station, time, expected):
    places = write("station,lon,lat\nEHVL,5.08,53.28")
    found = report(interp.read(real_data / "files" / name, stations=places), station, time)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3)
