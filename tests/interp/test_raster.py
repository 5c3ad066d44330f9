"""Gridded inputs, from xarray and from files, against SciPy and closed forms."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.interpolate import RegularGridInterpolator

import interp
from interp import InputError, export
from interp.formats.grids import read_raster
from interp.raster import Raster

LON, LAT = np.arange(-123, -120.9, 0.25), np.arange(36, 37.6, 0.5)
PLACES = np.array([-122.9, -121.6, -121.1]), np.array([36.1, 37.4, 36.8])


def slope(lon, lat):
    return 100 * (lon + 123) + 10 * (lat - 36)


def field(lon=LON, lat=LAT, formula=slope):
    lon, lat = np.asarray(lon, float), np.asarray(lat, float)
    return xr.DataArray(formula(*np.meshgrid(lon, lat)), {"lat": lat, "lon": lon}, name="height")


def rows(template="{x} {y} {z}\n", keep=lambda x, y: True):
    cells = [(x, y) for y in LAT[::-1] for x in LON if keep(x, y)]
    return "".join(template.format(x=x, y=y, z=slope(x, y)) for x, y in cells)


def read_text(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "dem.xyz").write_bytes(text.encode(encoding))
    return read_raster(tmp_path / "dem.xyz", "terrain", **options)


@pytest.mark.parametrize("arrange", [lambda a: a, lambda a: a.T, lambda a: a[::-1, ::-1]])
def test_agrees_with_scipy_on_uneven_axes_in_any_order(arrange):
    rng = np.random.default_rng(0)
    x, y = 5e6 + np.cumsum(rng.uniform(1, 99, 40)), np.cumsum(rng.uniform(1, 99, 30))
    values = rng.normal(size=(30, 40))
    raster = Raster.of(arrange(xr.DataArray(values, {"y": y, "x": x})), "covariate")
    xs, ys = rng.uniform(x[0], x[-1], (50, 20)), rng.uniform(y[0], y[-1], (50, 20))
    assert not raster.geographic
    expected = RegularGridInterpolator((y, x), values)((ys, xs))
    assert_allclose(raster.at(xs, ys), expected, atol=1e-12)
    assert_allclose(raster.at(x, y[:, None]), values, atol=1e-12)


def test_holds_the_edge_value_to_the_edge_of_the_cells_and_no_further():
    raster = Raster.of(field(), "terrain")
    lon, lat = [-123.125, -123.13, -122, -122, np.nan, np.inf], [36, 36, 37.75, 37.76, 36, 36]
    assert_allclose(raster.at(lon, lat), [0, np.nan, 115, np.nan, np.nan, np.nan])


@pytest.mark.parametrize("missing", [np.nan, -9999, 9.97e36])
def test_a_missing_cell_is_a_gap_that_does_not_spread(missing):
    square = xr.DataArray([[1, 2], [3, missing]], {"y": [0, 1], "x": [0, 1]})
    found = Raster.of(square, "background").at([0.25, 0.6], [0.25, 0.6])
    assert_allclose(found, [(9 * 1 + 3 * 2 + 3 * 3) / 15, np.nan])


@pytest.mark.parametrize(
    "lon",
    [np.arange(360), np.arange(361), np.arange(-179.5, 180), np.arange(380, 19, -1)],
)
def test_a_global_field_has_no_seam(lon):
    raster = Raster.of(field(lon, formula=lambda x, y: np.sin(np.radians(x + 45))), "background")
    around = np.linspace(-360, 720, 5001)
    assert_allclose(raster.at(around, 37), np.sin(np.radians(around + 45)), atol=1e-4)


@pytest.mark.parametrize(
    ("lon", "centre"),
    [
        ([170, 175, 180, 185, 190], 180),
        ([170, 175, -180, -175, -170], 180),
        ([-180, -175, -170, 170, 175], 180),
        ([0, 5, 10, 350, 355], 0),
    ],
)
def test_a_region_across_a_seam_stays_a_region(lon, centre):
    offsets = field(lon, formula=lambda x, y: (x - centre + 180) % 360 - 180)
    east = np.array([-7, -1, 1, 367, -353, 13, 90, 180])
    expected = [-7, -1, 1, 7, 7, np.nan, np.nan, np.nan]
    assert_allclose(Raster.of(offsets, "background").at(centre + east, 37), expected)


def test_axes_are_known_by_their_attributes():
    array = field().rename(lon="i", lat="j").expand_dims(level=[2])
    array.i.attrs, array.j.attrs = {"units": "degrees_east"}, {"standard_name": "latitude"}
    undeclared = xr.Dataset(
        {"h": (("j", "i"), field().values), "longitude": ("i", LON), "latitude": ("j", LAT)}
    )
    for given in array, undeclared:
        raster = Raster.of(given, "terrain")
        assert raster.geographic
        assert_allclose(raster.at(*PLACES), slope(*PLACES))
        assert raster.cell == pytest.approx(np.sqrt(22.3 * 55.6), rel=0.01)


def test_a_variable_is_chosen_by_name_or_standard_name():
    kelvin = (field() + 273).assign_attrs(standard_name="air_temperature", units="K")
    dataset = xr.Dataset({"value": field(), "t2m": kelvin, "other": -field()})
    picks = {None: 100, "absent": 100, "other": -100, "air_temperature": 373}
    for name, expected in picks.items():
        assert Raster.of(dataset, "background", name).at(-122, 36) == expected
    assert Raster.of(dataset, "background", "t2m").unit == "K"
    with pytest.raises(InputError, match="holds air_temperature"):
        Raster.of(dataset[["t2m"]], "background", "dew_point_temperature")


def test_a_forecast_has_the_time_at_which_it_is_valid():
    start, valid = pd.Timestamp("2024-01-01"), pd.Timestamp("2024-01-01T06")
    forecast = field().assign_coords(time=start, valid_time=valid)
    assert Raster.of(forecast, "background").time == valid
    assert Raster.of(field(), "background").time is None


def test_a_raster_keeps_its_own_copy():
    given = field()
    raster = Raster.of(given, "terrain")
    given.values[:] = 0
    assert raster.at(-122, 36) == 100
    assert not raster.values.flags.writeable


CURVED = {name: (("j", "i"), field().values / 10) for name in ("lon", "lat")}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (np.ones((3, 3)), "Give an xarray"),
        (field().expand_dims(time=2), "2 steps along 'time'"),
        (xr.Dataset({"a": field(), "b": field()}), "several variables: a, b"),
        (xr.Dataset(), "no variable"),
        (xr.DataArray(field().values, CURVED, ("j", "i")), "curvilinear"),
        (xr.DataArray(field().values, dims=("y", "x")), "no coordinates"),
        (field().stack(point=["lat", "lon"]).reset_index("point"), "list of points"),
        (field().rename(lon="lat", lat="lon"), "not on the globe"),
        (field(lat=[36, 36, 37]), "repeated"),
        (field(lat=[36]), "single line"),
        (field() * np.nan, "every cell is missing"),
        (field().astype(str), "not numbers"),
        (field().assign_attrs(positive="down"), "depths"),
    ],
)
def test_what_is_ambiguous_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        Raster.of(given, "terrain")


@pytest.mark.parametrize("ending", ["nc", "tif", "csv"])
def test_a_written_field_serves_as_a_background(tmp_path, ending):
    samples = interp.Samples([[178, 50], [-178, 51], [179, 53]], [1, 5, 3], geographic=True)
    surface = interp.Shepard(power=2).fit(samples)
    grid = interp.Grid((177, 183, 49, 54), (5, 6))
    export.save(surface, grid, path := tmp_path / f"last.{ending}")
    raster = read_raster(path, "background")
    centres = np.array([[177.5, 49.5], [-179.5, 51.5], [-177.5, 53.5]])
    assert_allclose(raster.at(*centres.T), surface.predict(centres))
    assert raster.source == path.name


def write_packed(path, kind, time_units="hours since 2024-01-01"):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, axis in ("time", [6]), ("lat", LAT), ("lon", LON + 360):
            file.createDimension(name, len(axis))
            file.createVariable(name, "f4", name)[:] = axis
        file["time"].units = time_units
        height = file.createVariable("h", "i2", ("time", "lat", "lon"), fill_value=-1)
        height.setncatts({"scale_factor": 0.5, "add_offset": -20.0, "units": "ft"})
        height[0] = np.ma.masked_equal(field().values, 0)
    return path


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_netcdf_is_known_by_content_and_unpacked(tmp_path, kind):
    path = write_packed(tmp_path / "dem.grd", kind)
    raster = read_raster(path, "terrain")
    assert_allclose(raster.at([-123, -121.6], [36, 37.4]), [np.nan, 154])
    assert (raster.unit, raster.time) == ("ft", pd.Timestamp("2024-01-01T06"))
    for length in 20, -20:
        (cut := tmp_path / f"cut{length}.nc").write_bytes(path.read_bytes()[:length])
        with pytest.raises(InputError, match="cut short"):
            read_raster(cut, "terrain")


def test_a_climatology_has_no_time(tmp_path):
    path = write_packed(tmp_path / "june.nc", "NETCDF4", "months since 0000-01-01")
    assert read_raster(path, "background").time is None


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (rows(), "utf-8"),
        ("# made by a survey\n" + rows("{x}\t{y}\t{z}\r\n"), "utf-16"),
        ("X Y Z\n" + rows(), "utf-8-sig"),
        ("elevation (m),lat,lon\n" + rows("{z},{y},{x}\n"), "utf-8"),
        (rows("{x};{y};{z}\n").replace(".", ","), "utf-8"),
    ],
    ids=["bare", "comment", "gdal", "named", "decimal comma"],
)
def test_xyz_text(tmp_path, text, encoding):
    raster = read_text(tmp_path, text, encoding)
    assert raster.geographic
    assert_allclose(raster.at(*PLACES), slope(*PLACES))


def test_the_caller_says_whether_bare_xyz_is_in_degrees(tmp_path):
    utm = "".join(f"{500_000 + x} {4_000_000 + y} {x}\n" for x in (0, 30, 60) for y in (0, 30))
    raster = read_text(tmp_path, utm, geographic=False)
    assert (raster.at(500_040, 4_000_010), raster.cell) == (pytest.approx(40), 30)
    with pytest.raises(InputError, match="not on the globe"):
        read_text(tmp_path, utm, geographic=True)


def test_cells_that_xyz_leaves_out_are_gaps(tmp_path):
    islands = rows(keep=lambda x, y: abs(x + 122) > 0.3 and (x, y) != (-121, 36))
    raster = read_text(tmp_path, islands)
    assert_allclose(raster.at([-122.9, -122, -121], [37, 37, 36]), [20, np.nan, np.nan])


SCATTERED = np.random.default_rng(0).uniform(0, 9, (30, 3)).round(2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("".join(f"{x} {y} {z}\n" for x, y, z in SCATTERED), "not a regular grid"),
        ("".join(f"{x} {y} {z}\n" for x, y, z in SCATTERED[:4]), "not a regular grid"),
        (rows() + "-122 36 7\n", "several values at -122, 36"),
        (rows() + "-120.75 36 l2\n", "line 37: 'l2' is not a number"),
        ("north east height\n" + rows("{y} {x} {z}\n"), "line 1: cannot tell the columns"),
        (rows("{x} {y} {z} 0\n"), "neither NetCDF, GeoTIFF nor XYZ"),
        ("lon lat z\n", "no rows"),
        ("lon,lat,z\n" + rows("{x},{y},\n"), "no column holds values"),
        ("", "empty"),
        ("GRIB", "Convert it"),
    ],
    ids=range(10),
)
def test_text_that_is_no_grid_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, text)
