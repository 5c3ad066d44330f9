"""GeoTIFF and projected NetCDF as other tools write them, against a closed form."""

import gzip
import io
import json
import struct
import sys
from contextlib import suppress
from functools import cache

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import tifffile
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from rasterio import Affine

import interp
from interp import InputError
from interp.formats.grids import parse_raster
from interp.guides import Guides
from interp.studies.own import target_in
from interp.studies.target import LAYOUTS, sites

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

LON, LAT = np.array([-122.3, -122.0, -121.85]), np.array([36.6, 36.9, 36.75])
SHAPE = 40, 50
LAMBERT = "+proj=lcc +lat_1=25 +lat_2=25 +lat_0=25 +lon_0=-95 +x_0=400000 +R=6371229"
ALBERS_IN_FEET = "+proj=aea +lat_1=34 +lat_2=40.5 +lon_0=-120 +datum=NAD83 +units=us-ft"


def height(lon, lat):
    return 1000 * (lon + 123) + 2000 * (lat - 36)


def laid_out(crs):
    """The axes of a north-up grid round Monterey Bay, and the heights at its cells' centres."""
    there = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    west, south, east, north = there.transform_bounds(-122.5, 36.4, -121.7, 37.1)
    x, y = np.linspace(west, east, SHAPE[1]), np.linspace(north, south, SHAPE[0])
    return x, y, height(*there.transform(*np.meshgrid(x, y), direction="INVERSE"))


def geotiff(crs=4326, dtype="float32", change=lambda z: z, describe=None, **options):
    x, y, z = laid_out(crs)
    dx, dy = x[1] - x[0], y[1] - y[0]
    bands = np.reshape(change(z), (-1, *SHAPE)).astype(dtype)
    place = {"crs": crs, "transform": Affine(dx, 0, x[0] - dx / 2, 0, dy, y[0] - dy / 2)}
    with rasterio.MemoryFile() as memory:
        size = {"height": SHAPE[0], "width": SHAPE[1], "count": len(bands), "dtype": dtype}
        with memory.open(driver="GTiff", **size | place | options) as file:
            for name, value in (describe or {}).items():
                setattr(file, name, value)
            file.write(bands)
        return memory.read()


def terrain(content, **options):
    return parse_raster(content, "dem", "terrain", **options)


TILED = {"tiled": True, "blockxsize": 16, "blockysize": 16}


@pytest.mark.parametrize(
    "options",
    [
        {"compress": "lzw", "predictor": 2, "dtype": "int16", "change": np.rint},
        {"compress": "deflate", "predictor": 3, **TILED},
        {"compress": "zstd", "bigtiff": "yes", "endianness": "big", "dtype": "float64"},
        {"crs": 32610, "compress": "lzw"},
        {"crs": 3857},
        {"crs": 4807},  # in grads from Paris
        {"crs": ALBERS_IN_FEET},
        {
            "dtype": "uint16",
            "change": lambda z: 10 * (z + 50),
            "describe": {"scales": [0.1], "offsets": [-50]},
        },
    ],
    ids=range(8),
)
def test_a_geotiff_is_looked_up_by_longitude_and_latitude(options):
    raster = terrain(gzip.compress(geotiff(**options))).on_globe()
    assert_allclose(raster.at(LON, LAT), height(LON, LAT), atol=0.5)  # half a cell is 8 or more
    assert np.isnan(raster.at([-123, 58, np.nan], [36.7, -36.7, 0])).all()
    assert raster.cell == pytest.approx(1.72, rel=0.06)


def test_a_pixel_that_is_a_point_is_not_shifted():
    x, y, z = laid_out(4326)
    keys = 1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 2, 2048, 0, 1, 4326
    tags = [
        (33550, "d", 3, (x[1] - x[0], y[0] - y[1], 0)),
        (33922, "d", 6, (0, 0, 0, x[0], y[0], 0)),
        (34735, "H", 16, keys),
    ]
    tifffile.imwrite(file := io.BytesIO(), z, extratags=tags)
    assert_allclose(terrain(file.getvalue()).at(LON, LAT), height(LON, LAT))


def test_no_data_is_a_gap_and_the_unit_is_kept():
    holed = {"change": lambda z: np.where(z < 2200, 7, z), "describe": {"units": ["ft"]}}
    raster = terrain(geotiff(dtype="int16", nodata=7, **holed))
    assert np.isnan(raster.at(LON, LAT)).tolist() == [True, False, False]
    assert raster.unit == "ft"


def test_samples_in_the_grids_own_x_and_y_use_it_as_it_is():
    x, y, z = laid_out(32610)
    assert_allclose(terrain(geotiff(32610), geographic=False).at(x, y[:, None]), z, rtol=1e-6)


def lambert(tmp_path, **layers):
    """As a model's server gives it: in km, with CF's parameters and no WKT."""
    x, y, z = laid_out(LAMBERT)
    mapping = {
        "grid_mapping_name": "lambert_conformal_conic",
        "standard_parallel": 25.0,
        "latitude_of_projection_origin": 25.0,
        "longitude_of_central_meridian": 265.0,
        "false_easting": 400.0,
        "earth_radius": 6371229.0,
    }
    axes = {name: (name, axis / 1000, {"units": "km"}) for name, axis in (("x", x), ("y", y))}
    fields = {
        name: (("y", "x"), factor * z, {"grid_mapping": "lcc"}) for name, factor in layers.items()
    }
    dataset = xr.Dataset(fields | {"lcc": ((), 0, mapping)}, axes)
    dataset.to_netcdf(path := tmp_path / "model.nc", engine="scipy")
    return path


def test_a_projected_netcdf_serves_as_the_background_of_a_wind(tmp_path, write):
    model = lambert(tmp_path, eastward_wind=0.001, northward_wind=-0.002)
    u = height(-122, 36.7) / 1000
    reports = interp.read(write(f"lon,lat,eastward_wind,northward_wind\n-122,36.7,{u},{-2 * u}"))
    guides = Guides.read(reports, "wind", background=model)
    surface = interp.Nearest().fit(reports.samples("wind"), **guides.grids)
    expected = np.outer(height(LON, LAT), [0.001, -0.002])
    assert_allclose(surface.components(np.column_stack([LON, LAT])), expected, atol=1e-3)


@pytest.mark.parametrize("role", ["terrain", "background", "covariate"])
def test_a_geotiff_in_utm_guides_an_analysis(nowmap, write, tmp_path, role):
    lon, lat = np.random.default_rng(0).uniform((-122.4, 36.5), (-122.2, 36.7), (12, 2)).T
    table = pd.DataFrame({"lon": lon, "lat": lat, "snowline": height(lon, lat)})
    options = f"--{role}", write(geotiff(32610), "dem.tif"), "--method", "nearest", "--no-qc"
    options += "--bounds", -122.1, -121.8, 36.8, 37, "--shape", 3, 4, "-o", tmp_path / "out.nc"
    status, _, told = nowmap("grid", write(table.to_csv(index=False)), *options)
    assert status == 0, told
    field = xr.load_dataset(tmp_path / "out.nc")
    assert abs(field["value"] - height(field.lon, field.lat)).max() < 4  # half a cell is 8
    assert json.loads(field.attrs["inputs"])[role] == "dem.tif"


def test_bands_are_chosen_by_name_and_sigma_comes_along():
    names = {"descriptions": ["sigma", "other", "value"]}
    content = geotiff(change=lambda z: [0 * z + 2, -z, z], describe=names)
    for name, sign in (None, 1), ("other", -1):
        raster = parse_raster(content, "last.tif", "background", name)
        assert_allclose(raster.at(LON, LAT), sign * height(LON, LAT), atol=0.01)
        assert_allclose(raster.sigma.at(LON, LAT), 2)


def with_tags(content, **values):
    """A file whose header claims other sizes."""
    changed = bytearray(content)
    tags = tifffile.TiffFile(io.BytesIO(content)).pages[0].tags
    for name, value in values.items():
        struct.pack_into("<HII", changed, tags[name].offset + 2, 4, 1, value)
    return bytes(changed)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: geotiff(change=lambda z: [z, z]), "several bands: band 1, band 2"),
        (lambda: geotiff(dtype="uint8", change=lambda z: [z % 9] * 3), "picture"),
        (lambda: geotiff(transform=Affine.identity()), "does not say where"),
        (lambda: geotiff(transform=Affine.rotation(20)), "west to east"),
        (lambda: geotiff(compress="lzw")[:-999], "cut short"),
        (lambda: with_tags(geotiff(**TILED), ImageWidth=20000, ImageLength=20000), "400,000,000"),
        (lambda: with_tags(geotiff(**TILED), TileWidth=16000, TileLength=16000), "256,000,000"),
    ],
    ids=range(7),
)
def test_a_geotiff_that_cannot_serve_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        terrain(make())


@cache
def sound(kind):
    if kind == "tiff":
        return geotiff(32610, compress="lzw", nodata=0, describe={"units": ["m"]}, **TILED)
    x, y, z = laid_out(32610)
    axes = {"y": ("y", y, {"units": "m"}), "x": x, "time": pd.Timestamp("2024-01-01")}
    mapping = (), 0, {"grid_mapping_name": "mercator", "standard_parallel": 20.0}
    field = xr.Dataset({"z": (("y", "x"), z, {"scale_factor": 2.0}), "crs": mapping}, axes)
    return bytes(field.to_netcdf(engine="scipy"))


# rasterio cannot log a message of GDAL's that quotes damaged text.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@settings(max_examples=120)
@given(
    st.sampled_from(["tiff", "netcdf"]),
    st.dictionaries(st.integers(4, 900), st.integers(0, 255), min_size=1, max_size=4),
    st.none() | st.integers(4, 9000),
)
def test_a_damaged_grid_gives_data_or_an_input_error(kind, changes, length):
    content = bytearray(sound(kind))
    for place, byte in changes.items():
        content[place] = byte
    with suppress(InputError):
        assert terrain(bytes(content[:length])).on_globe().at(LON, LAT).shape == (3,)


def test_a_grid_in_degrees_is_a_target_in_kilometres():
    x, y, z = laid_out(4326)
    cells = np.column_stack([each.ravel() for each in (*np.meshgrid(x, y), z)])
    np.savetxt(text := io.BytesIO(), cells)
    sphere = pyproj.Geod(a=6371, f=0)
    size = sphere.inv(-122.5, 36.75, -121.7, 36.75)[2], sphere.inv(-122, 36.4, -122, 37.1)[2]
    for content in text.getvalue(), geotiff():
        target = target_in(content, "bay")
        assert_allclose(target.size, size, rtol=1e-4)
        assert target.at(*target.size * (0.25, 1)) == pytest.approx(height(-122.3, 37.1))


def test_a_projected_target_keeps_its_own_x_and_y():
    x, y, z = laid_out(32610)
    target = target_in(geotiff(32610, describe={"units": ["<b>m"]}), "bay")
    assert (target.length_unit, target.variable.unit) == ("m", "")
    assert_allclose(target.at(x[None, :], y[:, None]), z, rtol=1e-6)


def test_samples_keep_to_a_targets_values_or_say_that_they_cannot(monkeypatch):
    monkeypatch.setattr("interp.studies.target._TRIES", 100)
    rim = np.pad(np.full((36, 46), np.nan), 2)
    target = target_in(geotiff(change=lambda z: z + rim), "atoll")
    for layout in set(LAYOUTS) - {"clustered"}:
        assert np.isfinite(target.at(*sites(target, layout, 30, 0).T)).all()
    with pytest.raises(InputError, match="another layout"):
        sites(target, "clustered", 30, 0)
    with pytest.raises(InputError, match="Too few cells"):
        target_in(geotiff(change=lambda z: np.where(z == z.max(), z, np.nan)), "rock")


def test_the_monterey_canyon_is_a_target(real_data):
    target = target_in((real_data / "files/monterey_dem_derived.xyz").read_bytes(), "canyon")
    assert target.region[::3] == pytest.approx((-122.3658, 37.1785), abs=1e-4)
    assert target.at(0, target.size[1]) == pytest.approx(61.5, abs=0.05)


def test_a_tiff_without_rasterio_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match="pip install rasterio"):
        parse_raster(b"II*\0", "dem.tif", "terrain")
