"""CF's discrete sampling geometries, after the examples of its appendix H."""

from concurrent.futures import ThreadPoolExecutor

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
from binaries import assert_data_or_input_error, damaged, letters, netcdf, rows
from hypothesis import given, settings
from tables import notes, parse

import interp
from interp import InputError

HOURS = {"units": "hours since 2024-01-31", "standard_name": "time"}
KELVIN = {"units": "K", "standard_name": "air_temperature", "_FillValue": -999.0}
STATIONS = {
    "a": ("station", [238.0, 10.0], {"standard_name": "longitude"}),
    "b": ("station", [36.5, 47.0], {"units": "degrees_north"}),
    "c": ("station", [77.0, 600.0], {"standard_name": "surface_altitude", "units": "m"}),
    "d": ("station letters", letters(["007", "Söll".encode()]), {"cf_role": "timeseries_id"}),
}
LAYOUTS = {
    "orthogonal": {
        "time": ("time", [0, 1], HOURS),
        "ta": ("time station", [[283.15, 273.15], [284.15, -999]], KELVIN),
    },
    "incomplete": {
        "t": ("station obs", [[0, 1], [0, -1]], HOURS | {"missing_value": -1}),
        "ta": ("station obs", [[283.15, 284.15], [273.15, -999]], KELVIN),
    },
    "contiguous": {
        "n": ("station", [2, 1], {"sample_dimension": "obs"}),
        "t": ("obs", [0, 1, 0], HOURS),
        "ta": ("obs", [283.15, 284.15, 273.15], KELVIN),
    },
    "indexed": {
        "i": ("obs", [1, 0, 0, -1], {"instance_dimension": "station", "_FillValue": -1}),
        "t": ("obs", [0, 0, 1, 2], HOURS),
        "ta": ("obs", [273.15, 283.15, 284.15, 300], KELVIN),
    },
}
EXPECTED = [
    ["007", "2024-01-31T00:00", -122, 36.5, 77, 10],
    ["007", "2024-01-31T01:00", -122, 36.5, 77, 11],
    ["Söll", "2024-01-31T00:00", 10, 47, 600, 0],
]


def reports(found):
    return sorted(rows(found, "air_temperature", "station", "time", "lon", "lat", "elevation"))


def points(attributes=None, **variables):
    placed = {"lon": ("obs", [1.0, 2.0, 3.0]), "lat": ("obs", [4.0, 5.0, 6.0])}
    return parse(netcdf(placed | variables, **attributes or {}))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_time_series(layout):
    found = parse(netcdf(STATIONS | LAYOUTS[layout], featureType="timeSeries", variables="ta"))
    assert reports(found) == EXPECTED
    assert found.variables == ("air_temperature",) and found.times("ta")
    assert bool(found.notes) == (layout in ("orthogonal", "indexed"))  # padding is not counted


def test_netcdf_4_with_strings_and_on_threads():
    names = {"d": ("station", ["007", "Söll"], {"cf_role": "timeseries_id"})}
    content = netcdf(STATIONS | names | LAYOUTS["contiguous"], "NETCDF4")
    with ThreadPoolExecutor(2) as pool:
        assert [reports(each) for each in pool.map(parse, [content] * 2)] == [EXPECTED] * 2


def test_what_pandas_and_xarray_write():
    names = ["station", "time", "lon", "lat", "elevation", "air_temperature"]
    table = pd.DataFrame(EXPECTED, columns=names).astype({"time": "datetime64[ns]"})
    for frame in table, table.set_index(["station", "time"]):
        dataset = frame.to_xarray().map(lambda each: each.copy(data=each.values))
        dataset["station"] = dataset.station.dims, np.array(dataset.station.values, object)
        assert reports(parse(bytes(dataset.to_netcdf(engine="scipy")))) == EXPECTED


@pytest.mark.parametrize("axes", ["", "latitude longitude"])
def test_a_single_station(axes):
    shape = [1] * len(axes.split())
    variables = {
        "longitude": (axes[9:], np.full(shape[:1], -122.0)),
        "latitude": (axes[:8], np.full(shape[:1], 36.5)),
        "height": ("", 2.0, {"standard_name": "height", "positive": "up"}),
        "time": ("time", [0, 1], HOURS),
        "ta": (f"time {axes}", np.reshape([283.15, 284.15], [2, *shape]), KELVIN),
        "spectrum": ("time frequency", np.ones((2, 3))),
    }
    found = parse(netcdf(variables, station="007"))
    assert [row[:4] + row[5:] for row in reports(found)] == [r[:4] + r[5:] for r in EXPECTED[:2]]
    assert found.table.elevation.isna().all()  # 2 m is the thermometer's
    assert found.variables == ("air_temperature",) and "'spectrum'" in notes(found)


def test_ragged_profiles_at_stations(write):
    variables = STATIONS | {
        "i": ("profile", [1, 0], {"instance_dimension": "station"}),
        "n": ("profile", [1, 2], {"sample_dimension": "obs"}),
        "t": ("profile", [0, 1], HOURS),
        "z": ("obs", [5.0, 0.0, 20.0], {"positive": "down", "units": "m"}),
        "temp": ("obs", [4.0, 15.0, 11.0], {"standard_name": "sea_water_temperature"}),
        "ta": ("profile", [273.15, 284.15], KELVIN),
    }
    content = netcdf(variables, featureType="timeSeriesProfile")
    found = parse(content)
    assert rows(found, "temp", "station", "elevation") == [
        ["Söll", -5, 4],
        ["007", 0, 15],
        ["007", -20, 11],
    ]
    assert reports(found) == EXPECTED[1:] and not found.notes
    del variables["ta"]
    assert rows(interp.read(write(netcdf(variables)), level="-10m"), "temp") == [[13]]


def test_soundings_on_pressure_levels(write):
    variables = STATIONS | {
        "plev": ("plev", [85000.0, 50000.0], {"standard_name": "air_pressure", "units": "Pa"}),
        "zg": (
            "station plev",
            [[1500, 5500], [1400, 5400]],
            {"standard_name": "geopotential_height"},
        ),
        "ta": ("station plev", [[283.15, 253.15], [280.15, 250.15]], KELVIN),
    }
    found = interp.read(write(netcdf(variables)), level="500hPa")
    assert rows(found, "air_temperature") == [[-20], [-23]]
    assert rows(found, "geopotential_height") == [[5500], [5400]]


def test_trajectories_are_no_grid():
    variables = {
        "lon": ("track obs", [[1.0, 2.0], [3.0, 4.0]]),
        "lat": ("track obs", [[5.0, 6.0], [7.0, 8.0]]),
        "sal": ("track obs", [[35.0, 34.0], [33.0, 32.0]]),
    }
    assert rows(parse(netcdf(variables, featureType="trajectory")), "sal", "lon")[2] == [3, 33]
    regular = {"lon": ("obs", [1.0, 2.0]), "lat": ("track", [5.0, 6.0])}
    for grid in variables, variables | regular:
        with pytest.raises(InputError, match=r"is a grid.*--background, --terrain or --target"):
            parse(netcdf(grid))


def test_depths_alone_are_the_readings():
    found = points(depth=("obs", [5.0, 6.0, 7.0], {"positive": "down", "units": "m"}))
    assert rows(found, "depth") == [[5], [6], [7]]


def test_a_vertical_velocity_is_no_height():
    found = points(
        w=("obs", [5.0, 6.0, 7.0], {"positive": "up", "units": "m s-1"}), v=("obs", [1] * 3)
    )
    assert found.variables == ("w", "v") and found.table.elevation.isna().all()


def test_packing_and_the_valid_range():
    packing = {"scale_factor": np.float32(0.1), "add_offset": np.float32(100000), "units": "Pa"}
    packing |= {"standard_name": "air_pressure_at_sea_level", "valid_max": np.int16(20000)}
    found = points(
        p=("obs", np.array([15400, 30000, -32767], "i2"), packing),
        u=("obs", np.array([-56, 1, -1], "i1"), {"_Unsigned": "true", "_FillValue": -1}),
        f=("obs", np.array([0.1, -999.9, 9.97e36], "f4"), {"missing_value": "-999.9"}),
    )
    assert rows(found, "air_pressure_at_mean_sea_level") == [[1015.4]]
    assert rows(found, "u") == [[200], [1]] and rows(found, "f") == [[0.1]]
    assert "outside its valid range (record 2)" in notes(found)


def test_flags_and_standard_errors():
    meanings = {"flag_values": [1, 3, 4], "flag_meanings": "not_bad suspect bad_data"}
    bits = {"flag_masks": [1, 2], "flag_meanings": "range_test_failed adjusted"}
    found = points(
        ta=("obs", [283.15, 284.15, 285.15], KELVIN | {"ancillary_variables": "q s"}),
        q=("obs", [1, 3, 4], meanings),
        s=("obs", [0.5, 1, 1], {"standard_name": "air_temperature standard_error", "units": "K"}),
        v=("obs", [1.0, 2.0, 3.0]),
        v_qc=("obs", [3, 2, 0], bits),
    )
    assert found.variables == ("air_temperature", "v")
    assert rows(found, "air_temperature") == [[10], [11]] and rows(found, "v") == [[2], [3]]
    assert rows(found, "air_temperature_error")[:2] == [[0.5], [1]]
    assert "1 reading of air_temperature that the file flags as bad (record 3)" in notes(found)


def test_only_a_true_equivalent_takes_a_known_name():
    warm = [283.15] * 3
    found = points(
        tmax=("obs", warm, KELVIN | {"cell_methods": "time: maximum"}),
        ta=("obs", warm, KELVIN),
        wspd=("obs", [5.0] * 3, {"standard_name": "wind_speed", "units": "m s-1"}),
        wdir=("obs", [90.0] * 3, {"standard_name": "wind_to_direction"}),
    )
    assert found.variables == ("tmax", "air_temperature", "wind_speed", "wind_to_direction")
    found = points(t2=("obs", warm, KELVIN), t10=("obs", warm, KELVIN))
    assert found.variables == ("t2", "t10") and "--columns t2=air_temperature" in notes(found)


@pytest.mark.parametrize(
    ("unit", "calendar", "count", "time"),
    [
        ("seconds since 1992-10-8 15:15:42.5 -6:00", "", 17.5, "1992-10-08T21:16"),
        ("seconds since 1970-1-1 0:00:00 0:00", "", 60, "1970-01-01T00:01"),
        ("minutes since 2024-01-31T12:00:00Z", "gregorian", 30, "2024-01-31T12:30"),
        ("hours since 1-1-1 00:00:0.0", "standard", 17067072, "1948-01-01T00:00"),  # NCEP's first
        ("days since 1950-01-01", "", 27058.041666666, "2024-01-31T01:00"),
        ("days since 2024-01-01", "noleap", 59, "2024-03-01T00:00"),
        ("days since 2024-01-01", "360_day", 30, "2024-02-01T00:00"),
        ("days since 2024-01-01", "julian", 0, "2024-01-14T00:00"),
        ("nanoseconds since 2024-01-31", "proleptic_gregorian", 6e10, "2024-01-31T00:01"),
    ],
)
def test_times(unit, calendar, count, time):
    variables = {"time": ("", float(count), {"units": unit, "calendar": calendar})}
    assert rows(points(**variables, v=("obs", [1, 2, 3])), "v", "time")[0] == [time, 1]


def test_months_are_no_unit_of_time():
    with pytest.raises(InputError, match="cannot count time in 'months since"):
        points(time=("", 1, {"units": "months since 2024-01-01"}), v=("obs", [1, 2, 3]))


def test_projected_positions():
    mapping = {
        "grid_mapping_name": "transverse_mercator",
        "longitude_of_central_meridian": -123.0,
        "latitude_of_projection_origin": 0.0,
        "scale_factor_at_central_meridian": 0.9996,
        "false_easting": 500000.0,
        "false_northing": 0.0,
    }
    variables = {
        "e": ("obs", [500.0], {"standard_name": "projection_x_coordinate", "units": "km"}),
        "n": ("obs", [4982.9504], {"standard_name": "projection_y_coordinate", "units": "km"}),
        "utm": ("", 0, mapping),
        "v": ("obs", [1.0], {"grid_mapping": "utm"}),
    }
    assert rows(parse(netcdf(variables)), "v", "lon", "lat") == [pytest.approx([-123, 45, 1])]


def test_a_variable_cannot_draw_on_another_file(tmp_path):
    np.array([11.0, 22.0]).tofile(tmp_path / "other")
    with h5py.File(tmp_path / "f.nc", "w") as file:
        file["lon"] = file["lat"] = [1.0, 2.0]
        file.create_dataset("v", (2,), "f8", external=[(tmp_path / "other", 0, 16)])
    with pytest.raises(InputError, match="cannot be read"):
        interp.read(tmp_path / "f.nc")


def test_a_small_file_of_huge_arrays_is_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "f.nc", "w") as dataset:
        dataset.createDimension("obs", 10**10)
        for name in "lon", "lat", "v":
            dataset.createVariable(name, "f4", "obs", zlib=True)
    with pytest.raises(InputError, match="10,000,000,000 rows"):
        interp.read(tmp_path / "f.nc")


@pytest.mark.parametrize("format", ["NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_a_file_that_was_cut_short(format):
    content = netcdf(STATIONS | LAYOUTS["contiguous"], format)
    assert reports(parse(content)) == EXPECTED
    with pytest.raises(InputError, match="cut short"):
        parse(content.rstrip(b"\0")[:-8])


@settings(max_examples=80)
@given(
    damaged(netcdf(STATIONS | LAYOUTS["indexed"]))
    | damaged(netcdf(STATIONS | LAYOUTS["contiguous"]))
)
def test_a_damaged_file_gives_data_or_an_input_error(content):
    assert_data_or_input_error(content)


@settings(max_examples=3)
@given(damaged(netcdf(STATIONS | LAYOUTS["orthogonal"], "NETCDF4")))
def test_damaged_hdf5_gives_data_or_an_input_error(content):
    assert_data_or_input_error(content)
