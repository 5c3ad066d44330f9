"""Each check, on a fault and on the weather that resembles it."""

import numpy as np
import pandas as pd
import pytest

import interp
from interp import analysis, embedded
from interp.formats import parse

T, DEW, PRESSURE = "air_temperature", "dew_point_temperature", "air_pressure_at_mean_sea_level"
NOON = pd.Timestamp("2024-06-01T12:00")


def read(table):
    return parse(table.to_csv(index=False).encode(), "test.csv")


def flagged(table, variable=None, key="station"):
    checked = read(table).check()
    checked = checked[(checked.flag != "ok") & ((checked.variable == variable) | (not variable))]
    return dict(zip(checked[key], checked.flag, strict=True))


def plains(**columns):
    """Stations 0 to 48, in seven rows of seven across Kansas."""
    lon, lat = np.meshgrid(np.linspace(-100, -96, 7), np.linspace(37, 40, 7))
    table = pd.DataFrame({"station": [f"S{i}" for i in range(49)], "time": NOON})
    table = table.assign(lon=lon.ravel(), lat=lat.ravel(), elevation=500.0)
    noise = np.random.default_rng(0).normal(0, 0.3, 49)
    return table.assign(**{name: value + noise for name, value in columns.items()})


def hourly(**columns):
    table = pd.DataFrame(columns)
    hours = pd.to_timedelta(table.index, "h")
    return table.assign(station="A", time=NOON + hours, lon=-98.0, lat=38.0)


def hours_flagged(table, variable=None):
    found = flagged(table, variable, "time")
    return {(time - NOON) // pd.Timedelta(hours=1): flag for time, flag in found.items()}


@pytest.mark.parametrize(
    "variable, fault, flag",
    [(T, 80, "bad"), (T, 60, "suspect"), ("wind_dir", 480, "bad"), ("wind_speed", -2, "bad")],
)
def test_range(variable, fault, flag):
    table = plains(**{variable: 20}).head(4)
    table.loc[1, variable] = fault
    assert flagged(table) == {"S1": flag}


def test_positions_that_are_not_believed():
    table = plains(**{T: 20})
    table.loc[3, ["lon", "lat"]] = 0, 0
    table.loc[9, "lon"] *= -1
    table.loc[20, "elevation"] = 30_000
    table.loc[30, "elevation"] = 4_000
    table.loc[40, ["lon", "lat"]] = -157.9, 21.3  # far away, but no slip of the pen
    assert flagged(table) == {"S3": "bad", "S9": "suspect", "S20": "suspect", "S30": "suspect"}
    assert np.nanmax(read(table).samples().elevation) == 500


def test_a_buoy_may_lie_at_null_island_and_a_gauge_up_a_river():
    places = [(0, 0), (-10, 0), (-23, 0), (-10, -10), (-38, 15), (-73.94, 42.0), (-101, 39)]
    table = pd.DataFrame(places, columns=["lon", "lat"]).assign(sea_surface_temperature=25)
    assert flagged(table, key="lon") == {-101: "suspect"}


@pytest.mark.parametrize("speed", [0, 0.3, 8])
@pytest.mark.parametrize("hour", [0, 4, 9])
def test_a_jump_from_a_mooring_a_ship_or_an_aircraft(speed, hour):
    table = hourly(v=range(10)).assign(lon=-150 + speed * np.arange(10))
    assert hours_flagged(table) == {}
    table.loc[hour, "lat"] *= -1
    assert hours_flagged(table) == {hour: "bad"}


def test_two_stations_of_one_name_do_not_jump():
    assert flagged(pd.concat([hourly(v=range(9)), hourly(v=range(9)).assign(lat=45)])) == {}


def test_a_copy_counts_once_and_a_correction_replaces():
    table = hourly(**{T: [10, 10, 12, 11, 12]}).assign(time=NOON)
    observations = read(table)
    assert observations.check().flag.tolist() == ["bad", "bad", "ok", "bad", "bad"]
    assert observations.samples().values.tolist() == [12]
    unnamed = read(table.drop(columns="station"))  # separate measurements
    assert unnamed.samples().values.tolist() == [11]


def test_a_correction_of_one_component_keeps_the_vector():
    table = hourly(eastward_wind=[2, 2], northward_wind=[3, 5]).assign(time=NOON)
    assert read(table).samples("wind")._flow.tolist() == [[2, 5]]


def test_dew_point_above_temperature():
    table = hourly(**{T: [10, 10.6, 10.2, 10], DEW: [10, 11, 11.5, 14]})
    assert hours_flagged(table, DEW) == {2: "suspect", 3: "bad"}
    assert hours_flagged(table, T) == {}


def test_the_dew_point_helps_to_convict_a_temperature():
    table = plains(**{T: 20, DEW: 10})
    table.loc[24, T] = 15.5
    assert flagged(table, T) == {}
    assert flagged(table.assign(**{DEW: 19}), T) == {"S24": "suspect"}


@pytest.mark.parametrize(
    "values, expected",
    [
        ([10, 11, 19, 12, 13], {2: "suspect"}),
        ([10, 11, -9, 12, 13], {2: "bad"}),
        ([10, 11, 30, 12, 30, 13, 12], {2: "bad", 4: "bad"}),
        ([10, 11, 35, 36, 35], {2: "suspect"}),
        ([25, 26, 11, 9, 8], {}),  # a front
    ],
)
def test_spikes_and_steps(values, expected):
    assert hours_flagged(hourly(**{T: values})) == expected


def test_a_stuck_sensor():
    table = hourly(**{T: [10.1, 10.2, 10.9, *[11.3] * 10, 12.0]})
    assert hours_flagged(table) == dict.fromkeys(range(3, 13), "suspect")
    assert set(flagged(hourly(**{PRESSURE: [1013.2] * 30})).values()) == {"bad"}
    vane = hourly(wind_speed=[4.2] * 20, wind_from_direction=range(100, 300, 10))
    assert len(hours_flagged(vane, "eastward_wind")) == 20


@pytest.mark.parametrize(
    "columns",
    [
        {T: [10, 11, 12, *[13] * 12, 12]},
        {T: [5.3, 5.2, 5.4, *[5.1] * 12], DEW: [4.0, 4.1, 4.6, *[5.1] * 12]},
        {"wind_speed": [0] * 48, "wind_from_direction": [0] * 48},
        {"precipitation_amount": [0] * 48, "relative_humidity": [100] * 48},
        {"sea_surface_temperature": [14.2] * 48, "visibility": [10] * 48},
    ],
)
def test_steady_weather_is_not_stuck(columns):
    assert flagged(hourly(**columns)) == {}


@pytest.mark.parametrize("error", [-12, 12, 40])
@pytest.mark.parametrize("faulty", [[24], [0], [24, 25]])
def test_faults_are_found_and_their_neighbours_spared(faulty, error):
    table = plains(**{T: 15})
    table.loc[faulty, T] += error
    assert flagged(table) == {f"S{i}": "bad" for i in faulty}


def test_a_cluster_in_the_wrong_unit_has_no_witnesses():
    table = plains(**{T: 10})
    table.loc[[24, 25, 31], T] = 50
    assert flagged(table) == dict.fromkeys(["S24", "S25", "S31"], "bad")


def test_among_five_stations():
    table = plains(**{T: 15}).loc[[0, 3, 9, 15, 17]]
    table.loc[9, T] = 30
    assert flagged(table) == {"S9": "bad"}


def test_a_station_that_reports_often_cannot_vouch_for_itself():
    table = plains(**{T: 15})
    table.loc[24, T] = 30
    specials = [table.loc[[24]].assign(time=NOON + pd.Timedelta(minutes=m)) for m in (5, 9, 14)]
    assert read(pd.concat([table, *specials])).check().flag.eq("bad").sum() == 4


def test_a_summit_is_cold_for_its_height():
    table = plains(**{T: 20})
    table.loc[24, T] = 8
    assert flagged(table) == {"S24": "bad"}
    table.loc[24, "elevation"] = 2400
    assert flagged(table) == {}


def test_a_front_is_no_fault():
    frames = []
    for hour in range(8):
        table = plains(**{T: 24 + 0.3 * hour}).assign(time=NOON + pd.Timedelta(hours=hour))
        table[T] -= 13 * (table.lon + 100 - 0.4 * (table.lat - 37) < 0.6 * hour)
        frames.append(table)
    assert flagged(pd.concat(frames)) == {}


def test_the_eye_of_a_hurricane_stays_on_the_map():
    table = plains(**{PRESSURE: 1008}).assign(wind_speed=6.0, wind_from_direction=90)
    table.loc[24, PRESSURE] = 985
    assert flagged(table, PRESSURE) == {"S24": "bad"}
    table.loc[25, "wind_speed"] = 28
    assert flagged(table, PRESSURE) == {"S24": "suspect"}
    surface = interp.Auto().fit(read(table).samples(PRESSURE))
    assert surface.predict((-98, 38.5))[0] == pytest.approx(985, abs=0.1)


def test_a_cool_coast_stays_on_the_map():
    lon, lat = np.meshgrid([-124.05, -123.2, -122.8, -122.3, -121.8], np.linspace(43.8, 46, 9))
    table = pd.DataFrame({"lon": lon.ravel(), "lat": lat.ravel(), "elevation": 50, T: 31.0})
    table[T] += np.random.default_rng(0).normal(0, 0.5, len(table))
    table = table[(table.lon > -124) | table.index.isin([5, 35])]
    table.loc[[5, 35], T] = 14
    surface = interp.Auto().fit(read(table).samples())
    assert surface.predict(table.loc[[5, 35], ["lon", "lat"]], elevation=[50, 50]).max() < 16


@pytest.mark.parametrize("speed, direction", [(45, 270), (12, 90)])
def test_a_wrong_wind_takes_both_components_with_it(speed, direction):
    table = plains(wind_speed=12, wind_from_direction=270)
    table.loc[24, ["wind_speed", "wind_from_direction"]] = speed, direction
    for name in "eastward_wind", "northward_wind":
        assert flagged(table, name) == {"S24": "bad"}
    assert flagged(table, "wind_from_direction") == {}
    assert len(read(table).samples("wind")) == 48


def test_a_flag_on_the_speed_reaches_the_vector():
    table = plains(wind_speed=10, wind_from_direction=270)
    table.loc[24, "wind_speed"] = 0
    assert read(table).samples("wind").confidence[24] == pytest.approx(0.2)


@pytest.mark.parametrize("variable, usual", [("dose", 100), ("precipitation_amount", None)])
def test_an_event_is_flagged_and_survives(variable, usual):
    table = plains(**{variable: usual}) if usual else plains().assign(**{variable: 0.0})
    table.loc[24, variable] = 400
    assert flagged(table) == {"S24": "suspect"}
    samples = read(table).samples()
    surface, place = interp.Auto().fit(samples), samples.points[24]
    assert surface.predict(place)[0] == pytest.approx(400)
    assert surface.confidence(place)[0] < 0.7
    assert np.abs(np.delete(surface.predict(samples.points) - samples.values, 24)).max() < 40
    plain = interp.Samples(samples.points, samples.values, geographic=True)
    assert interp.Shepard().fit(samples).predict((-98.2, 38.4)) == pytest.approx(
        interp.Shepard().fit(plain).predict((-98.2, 38.4))
    )


def test_a_shower_and_a_large_stated_error_get_no_flag():
    table = plains(v=10).assign(precipitation_amount=0.0, v_error=0.1)
    table.loc[24, ["precipitation_amount", "v", "v_error"]] = 12, 20, 8
    assert flagged(table) == {}


def test_levels_aloft_are_neither_repeats_nor_steps():
    table = hourly(**{T: [20, 5, -30, -120], DEW: [10, 9, -40, -90]})
    checked = read(table.assign(time=NOON, elevation=[500, 3000, 8000, 12000])).check()
    assert checked.value[checked.flag != "ok"].tolist() == [-120, 9]


def test_age_lowers_confidence_and_stragglers_decide_nothing():
    table = plains(**{T: 20})
    minutes = {0: -10, 1: -60, 2: -120, 3: -3 * 24 * 60, 4: 2 * 24 * 60}
    table["time"] += pd.to_timedelta([minutes.get(i, 0) for i in table.index], "min")
    samples = read(table).samples()
    assert samples._origin.time == NOON and len(samples) == 47
    assert samples.confidence[0] == 1 > samples.confidence[1] > samples.confidence[2] == 0.5
    assert "Left out 2 stations without a report within 3 hours" in " ".join(samples.notes)


def test_one_hours_collection_is_one_map_and_two_hours_are_two():
    def reports(*minutes):
        own = np.arange(49) % 8
        table = plains(**{T: 20})
        return pd.concat(table.assign(time=NOON + pd.to_timedelta(m + own, "min")) for m in minutes)

    late = reports(35).head(9).assign(station=list("abcdefghi"), lat=41)
    observations = read(pd.concat([reports(-15, 5), late.drop_duplicates("lon")]))
    assert len(observations.times()) == 1 and len(observations.samples()) == 56
    assert len(read(reports(-10, 50)).times()) == 2


@pytest.mark.parametrize(
    "variable, hour, station, least", [(PRESSURE, 0, "NUQ", 1015), (T, 11, "SAC", 8)]
)
def test_the_faults_of_the_embedded_day_leave_the_map(variable, hour, station, least):
    time = f"1995-03-18T{hour:02d}:00"
    raw = analysis.reports(interp.read(embedded.CALIFORNIA, qc=False).samples(variable, time))
    fault = raw[raw.station == station]
    assert embedded.california().check().flag[fault.index].item() == "bad"
    surface = interp.Auto().fit(embedded.california().samples(variable, time))
    assert surface.predict(fault[["lon", "lat"]])[0] > least > fault.value.item()
    assert f"failed quality control ({station})" in " ".join(surface.notes)


def test_an_analysis_uses_the_flags_that_check_gives(monkeypatch):
    monkeypatch.setattr("interp.quality.review.BATCH", 500)
    checked = interp.read(embedded.CALIFORNIA).check()
    lazy = interp.read(embedded.CALIFORNIA)
    assert checked.drop(columns=["flag", "reason"]).equals(lazy.table)
    assert ((checked.flag == "ok") == (checked.reason == "")).all()
    for variable in DEW, "wind":
        for time in lazy.times(variable)[::-3]:
            used = analysis.reports(lazy.samples(variable, time))
            flags = np.where(used.confidence < 0.6, "suspect", "ok")
            assert checked.flag[used.index].tolist() == flags.tolist()


@pytest.mark.parametrize("history", [False, True])
def test_planted_errors(history):
    day = pd.read_csv(embedded.CALIFORNIA, usecols=range(6)).dropna()
    day = day.drop_duplicates(["station", "time"], keep="last")
    if not history:  # each hour under other names
        day["station"] += pd.to_datetime(day.time).dt.round("h").dt.strftime("%H")
    names, counts = day.station.unique(), np.zeros((2, 2))
    for seed in range(6):
        random = np.random.default_rng(seed)
        chosen = random.choice(names, len(names) // 20, replace=False)
        errors = day.station.map(dict(zip(chosen, random.choice([-10, 10], 999), strict=False)))
        spoilt = day.assign(**{day.columns[5]: day.iloc[:, 5] + errors.fillna(0)})
        found = (read(spoilt).check().flag != "ok").to_numpy()
        np.add.at(counts, (errors.notna().to_numpy(int), found.astype(int)), 1)
    false_alarms, hits = counts[:, 1] / counts.sum(axis=1)
    assert hits >= 0.9 and false_alarms <= 0.02


@pytest.mark.parametrize(
    "name, least",
    [("metars.cache.csv", 0.99), ("madis_metar.nc.gz", 0.99), ("ndbc_latest_obs.txt", 0.98)],
)
def test_a_real_file_of_latest_reports_maps_nearly_every_station(real_data, name, least):
    observations = interp.read(real_data / "files" / name)
    table = observations.table
    assert len(observations.samples(T)) > least * table.station[table.variable == T].nunique()
