"""What a surface gives beside its value: vectors, probabilities, and their attributes."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import interp
from interp import Grid, InputError, Kriging, Samples, Shepard, export
from interp.methods import METHODS

random = np.random.default_rng(0)
POINTS, AT, (U, V) = random.random((20, 2)), random.random((50, 2)), random.normal(size=(2, 20))
GRID = Grid((0, 1, 0, 1), (4, 5))


def test_a_vector_is_its_components_fitted_apart():
    surface = Kriging().fit(Samples.of_vectors(POINTS, U, V))
    east, north = (Kriging().fit(Samples(POINTS, part)).grid(GRID) for part in (U, V))
    field = surface.grid(GRID)
    assert_allclose(field["eastward"], east["value"])
    assert_allclose(field["northward"], north["value"])
    assert_allclose(field["sigma"] ** 2, (east["sigma"] ** 2 + north["sigma"] ** 2) / 2)
    bearing = np.radians(field["direction"])
    assert_allclose(field["value"] * np.sin(bearing), east["value"], atol=1e-9)
    assert_allclose(field["value"] * np.cos(bearing), north["value"], atol=1e-9)


def test_a_vector_that_lacks_a_component_is_dropped_and_opposite_ones_cancel():
    samples = Samples.of_vectors([(0, 0), (0, 0), (1, 1), (2, 2)], [3, -3, 3, 1], [0, 0, 4, np.nan])
    assert_array_equal(samples.values, [0, 5])


def over_the_pole(points):
    """East and north of a globe that turns about an axis through the equator."""
    lon, lat = np.radians(points).T
    return 10 * np.c_[-np.sin(lat) * np.cos(lon), np.sin(lon)]


@pytest.mark.parametrize("kind", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("pole", [1, -1])
def test_a_steady_flow_crosses_a_pole_at_full_speed(kind, pole):
    points = np.c_[np.arange(8) * 45 + 10, pole * (84 + np.arange(8) % 3)]
    surface = kind().fit(Samples.of_vectors(points, *over_the_pole(points).T, geographic=True))
    at = np.c_[np.arange(-180, 180, 50), np.full(8, pole * 89.0)]
    assert_allclose(surface.components(at), over_the_pole(at), atol=0.1)
    # On the pole itself, east and north are those of the Greenwich meridian.
    on_pole = surface.components([(lon, 90 * pole) for lon in (0, 139, -100)])
    assert_allclose(on_pole, over_the_pole([(0, 90 * pole)] * 3), atol=0.1)


def test_so_it_does_over_a_background():
    lon, lat = np.meshgrid(np.arange(0, 360, 10), np.arange(70, 91, 2))
    halved = over_the_pole(np.c_[lon.ravel(), lat.ravel()]).T.reshape(2, *lon.shape) / 2
    background = xr.Dataset(
        {"eastward": (("lat", "lon"), halved[0]), "northward": (("lat", "lon"), halved[1])},
        {"lat": lat[:, 0], "lon": lon[0]},
    )
    points, at = (np.c_[np.arange(8) * 45 + 13, np.full(8, lat)] for lat in (84, 89))
    samples = Samples.of_vectors(points, *over_the_pole(points).T, geographic=True)
    surface = Shepard().fit(samples, background=background)
    assert_allclose(surface.components(at), over_the_pole(at), atol=0.1)


@pytest.mark.parametrize("north", [70, 80])
def test_a_global_flow_that_reaches_a_pole_is_noted(north):
    points = np.c_[np.arange(9) * 40, np.linspace(-60, north, 9)]
    surface = Shepard().fit(Samples.of_vectors(points, *over_the_pole(points).T, geographic=True))
    assert ("across a pole" in " ".join(surface.notes)) == (north == 80)


@pytest.mark.parametrize("method", [Kriging(), Shepard()], ids=lambda method: method.name)
def test_probability_is_the_normal_tail(method):
    surface = method.fit(Samples(POINTS, U))
    expected = norm.sf(0.4, surface.predict(AT), surface.sigma(AT))
    assert_allclose(surface.probability(AT, 0.4), expected)
    field = surface.grid(GRID, threshold=0.4)
    assert_allclose(field["probability"], norm.sf(0.4, field["value"], field["sigma"]))
    assert list(surface.grid(GRID, ["probability"], threshold=0.4)) == ["probability"]


def test_no_reading_passes_a_limit():
    surface = Shepard().fit(Samples(POINTS, U.clip(-1, 1), limits=(-1, 1)))
    assert_array_equal(surface.probability(AT, 1), 0)
    assert_array_equal(surface.probability(AT, -1.01), 1)


def test_the_layers_are_described_in_netcdf(write, tmp_path):
    rows = "".join(f"{x},{y},{10 + u}\n" for (x, y), u in zip(POINTS, U, strict=True))
    samples = interp.read(write(f"lon,lat,air_temperature\n{rows}")).samples()
    surfaces = Kriging().fit(samples), Shepard().fit(Samples.of_vectors(POINTS, U, V))
    for name, surface in zip("ab", surfaces, strict=True):
        export.save(surface, GRID, tmp_path / f"{name}.nc", threshold=10.5)
    field, flow = (xr.load_dataset(tmp_path / f"{name}.nc") for name in "ab")
    assert set(field) == {"value", "sigma", "confidence", "probability"}
    assert field["sigma"].attrs["standard_name"] == "air_temperature standard_error"
    assert (field["value"].attrs["units"], field["sigma"].attrs["units"]) == ("degC", "K")
    assert field["probability"].attrs["units"] == "1"
    assert "10.5 degC" in field["probability"].attrs["long_name"]
    assert set(flow) == {*field, "eastward", "northward", "direction"}
    assert flow["direction"].attrs["units"] == "degree"
    assert "toward" in flow["direction"].attrs["long_name"]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda surface: surface.probability(AT, np.nan), "finite number"),
        (lambda surface: surface.probability(AT, [1, 2]), "finite number"),
        (lambda surface: surface.probability(AT, None), "finite number"),
        (lambda surface: surface.probability(AT, "high"), "threshold"),
        (lambda surface: surface.grid(GRID, ["probability"]), "needs a threshold"),
        (lambda surface: surface.grid(GRID, ["sigm"]), "Did you mean 'sigma'"),
        (lambda surface: surface.components(AT), "not vectors"),
        (lambda surface: surface.predict(AT, elevation=[1, 2]), "one for each"),
        (lambda surface: surface.gradient([(1, 2, 3)]), "one row of x, y"),
        (lambda surface: Samples.of_vectors(POINTS, U, V[1:]), "both for each point"),
        (lambda surface: Samples(POINTS, U, limits=(1, 0)), r"\(low, high\)"),
        (lambda surface: Samples(POINTS, U, error=-1), "0 or more"),
    ],
)
def test_bad_arguments(ask, message):
    with pytest.raises(InputError, match=message):
        ask(Shepard().fit(Samples(POINTS, U)))


@pytest.mark.parametrize("kind", METHODS.values(), ids=METHODS)
def test_no_points_give_empty_arrays(kind):
    surface = kind().fit(Samples(POINTS[:6], U[:6], covariate=V[:6]))
    assert surface.predict([]).shape == surface.sigma([]).shape == (0,)
    assert surface.gradient([]).shape == (0, 2)
