"""The command line's methods, guides, layers, comparison and planning."""

import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import norm

import interp
from interp import embedded
from interp.methods import METHODS

DAY = (embedded.CALIFORNIA, "--var", "air_temperature", "--time", "1995-03-18T21:00Z")


def table(result):
    status, out, err = result
    assert status == 0, err
    return pd.read_csv(io.StringIO(out))


@pytest.fixture
def survey(write):
    x, y, salt = np.random.default_rng(0).random((3, 30)) * 100
    rows = pd.DataFrame({"x": x, "y": y, "v": np.sin(x / 30) + salt / 50, "salt": salt})
    return write(rows.to_csv(index=False), "survey.csv")


@pytest.mark.parametrize("name", METHODS)
def test_every_method_agrees_with_the_library(nowmap, write, survey, name):
    at = write("x,y\n50,50\n")
    options = "--var", "v", "--method", name, "--set", "trend=1", "--threshold", 1.5, "--gradient"
    row = table(nowmap("predict", survey, "--at", at, *options)).iloc[0]
    surface = METHODS[name](trend=1).fit(interp.read(survey).samples("v"))
    expected = (
        surface.predict([(50, 50)]),
        surface.sigma([(50, 50)]),
        *surface.gradient([(50, 50)]).T,
    )
    assert_allclose(row[["value", "sigma", "dx", "dy"]], np.ravel(expected), rtol=1e-9, atol=1e-12)
    assert row.probability == pytest.approx(norm.sf(1.5, row.value, row.sigma))


def test_predict_uses_the_elevation_of_the_points_in_their_unit(nowmap, write):
    at = write("lon,lat,elevation (ft)\n-119,37,1000\n-119,37,4281\n-119,37,\n")
    status, _, err = result = nowmap("predict", *DAY, "--at", at)
    low, high, relief = table(result).value
    surface = interp.Auto().fit(embedded.california().samples("air_temperature", DAY[-1]))
    assert_allclose([low, high], surface.predict([(-119, 37)] * 2, elevation=[304.8, 1304.8488]))
    assert high < low
    assert relief < high  # the Sierra
    assert status == 0 and "Auto chose" in err


def test_the_condition_number_is_reported(nowmap, write, survey):
    options = "--var", "v", "--method", "rbf", "--set", "kernel=gaussian", "--set", "c=20"
    _, _, err = nowmap("predict", survey, "--at", write("x,y\n0,0\n"), *options)
    assert "kernel gaussian, c 20" in err and "Condition number " in err


def test_a_covariate_from_a_column_and_from_a_grid(nowmap, write, survey, tmp_path):
    at = write("x,y,Salt\n50,50,10\n50,50,60\n")
    fresh, salty = table(
        nowmap("predict", survey, "--var", "v", "--covariate", "salt", "--at", at)
    ).value
    assert salty - fresh == pytest.approx(1, abs=0.02)

    axis = np.arange(-5.0, 106)
    ripples = xr.DataArray(np.sin(axis)[:, None] * np.ones(len(axis)), {"y": axis, "x": axis})
    ripples.to_netcdf(tmp_path / "ripples.nc")
    x, y = np.random.default_rng(0).integers(0, 100, (2, 30))
    file = write(pd.DataFrame({"x": x, "y": y, "v": 3 * np.sin(y)}).to_csv(index=False), "v.csv")
    options = "--covariate", tmp_path / "ripples.nc", "--at", at
    assert_allclose(table(nowmap("predict", file, *options)).value, 3 * np.sin(50), atol=0.05)


def test_a_covariate_of_the_points_is_converted(nowmap, write):
    options = (
        embedded.CALIFORNIA,
        "--var",
        "dew_point_temperature",
        "--covariate",
        "air_temperature",
    )
    celsius, fahrenheit = (
        table(nowmap("predict", *options, "--at", write(f"lon,lat,air_temperature {text}\n"))).value
        for text in ("(degC)\n-120,37,15", "(degF)\n-120,37,59")
    )
    assert_allclose(fahrenheit, celsius)


@pytest.mark.parametrize("variable", ["air_temperature", "wind"])
def test_the_last_analysis_as_a_background(nowmap, write, tmp_path, variable):
    last, bounds = tmp_path / "last.nc", ("--bounds", -170, -110, 28, 44, "--shape", 80, 300)
    common = embedded.CALIFORNIA, "--var", variable, "--method", "kriging"
    assert nowmap("grid", *common, "--time", "1995-03-18T20:00Z", "-o", last, *bounds)[0] == 0
    at = write("lon,lat\n-168.1,35.1\n")
    _, _, err = result = nowmap("predict", *common, "--background", last, "--at", at)
    far = xr.load_dataset(last).value.sel(lon=-168.1, lat=35.1, method="nearest")
    assert table(result).value[0] == pytest.approx(far.item(), abs=0.1)
    assert "background for 1995-03-18T20:00:00Z" in err


def test_a_finer_terrain(nowmap, write, real_data):
    terrain = "--terrain", real_data / "files/monterey_dem_derived.xyz"
    dem = pd.read_csv(terrain[1], sep=r"\s+", names=["lon", "lat", "height"])
    ends = dem.loc[[dem.height.idxmax(), dem.height.idxmin()]]
    found = table(nowmap("predict", *DAY, *terrain, "--at", write(ends.to_csv(index=False)))).value
    ends = ends.assign(
        elevation=ends.height.clip(lower=0)
    )  # the air rests on the sea, not its floor
    given = table(nowmap("predict", *DAY, "--at", write(ends.to_csv(index=False)))).value
    assert_allclose(found, given, atol=0.3)


def test_layers_of_a_grid(nowmap, tmp_path):
    options = "--layers", "probability,disagreement", "--threshold", 15, "--shape", 9, 9
    assert nowmap("grid", *DAY, "-o", tmp_path / "t.nc", *options)[0] == 0
    field = xr.load_dataset(tmp_path / "t.nc")
    assert list(field) == ["probability", "disagreement"]
    assert field.probability.min() < 0.1 and field.probability.max() > 0.9
    assert "15" in field.probability.long_name and "Kriging" in field.disagreement.comment


def test_compare(nowmap, survey):
    options = "--var", "v", "--method", "nearest,shepard,rbf", "--set", "power=3"
    status, out, _ = nowmap("compare", survey, *options, "--json")
    rows = json.loads(out)
    methods = interp.Nearest(), interp.Shepard(3), interp.RBF()
    expected = interp.compare(interp.read(survey).samples("v"), methods)
    assert status == 0 and [row["method"] for row in rows] == expected.method.tolist()
    assert_allclose([row["rmse"] for row in rows], expected.rmse)
    header, first, *_ = nowmap("compare", survey, *options)[1].splitlines()
    assert header.split() == list(rows[0]) and first.split()[0] == rows[0]["method"]


def test_sites(nowmap):
    options = "--method", "shepard", "--bounds", -124, -121, 35, 38, "--over", "sea"
    sites = table(nowmap("sites", *DAY, *options, "--count", 3))
    assert sites["rank"].tolist() == [1, 2, 3] and sites.cut.is_monotonic_increasing
    assert sites.lon.between(-124, -121).all() and sites.lat.between(35, 38).all()
    worst = table(nowmap("sites", *DAY, *options, "--losses")).iloc[0]
    assert worst.lon < -120 and worst.rise > 0
