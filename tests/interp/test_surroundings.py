"""Backgrounds, covariates, terrain and the coast."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import interp
from interp import RBF, Auto, Grid, InputError, Kriging, Nearest, Samples, Shepard, earth, embedded
from interp.methods import METHODS

every_method = pytest.mark.parametrize("kind", METHODS.values(), ids=METHODS)
modelling = pytest.mark.parametrize("kind", [Kriging, Auto])

random = np.random.default_rng(0)
POINTS = np.vstack([[(0, 0), (0, 100), (100, 0), (101, 100)], random.uniform(0, 100, (16, 2))])
AT, NOISE = random.uniform(5, 95, (80, 2)), random.normal(size=20)
LON_LAT = POINTS / 50 + (-121, 36.5)  # from the Coast Ranges to the Sierra Nevada
WHITNEY, FRESNO = (-118.3, 36.6), (-119.8, 36.75)


def gridded(function, x=(-1000, 1100), y=(-1000, 1100), names="xy", **attributes):
    x, y = np.linspace(*x, 211), np.linspace(*y, 211)
    coordinates = {names[1]: y, names[0]: x}
    return xr.DataArray(function(*np.meshgrid(x, y)), coordinates, attrs=attributes)


def on_globe(function, **attributes):
    return gridded(function, (-125, -115), (33, 43), ("lon", "lat"), **attributes)


def ramp(x, y):
    return 0.02 * x - 0.01 * y + 7


def ridges(x, y):
    """Straight between the nodes of `gridded`, and far too fine for the samples."""
    return 40 * np.abs(x % 20 - 10) + 0 * y


@pytest.fixture
def read(write):
    def read(points, names=("lon", "lat"), **columns):
        table = pd.DataFrame(dict(zip(names, np.transpose(points), strict=True)) | columns)
        return interp.read(write(table.to_csv(index=False))).samples()

    return read


def noted(surface, words):
    return any(words in note for note in surface.notes)


@pytest.mark.parametrize("count", [1, 20])
def test_kriging_with_a_background_is_optimal_interpolation(count):
    points, error = POINTS[:count], np.linspace(0.2, 0.6, count)
    innovations = 1 + NOISE[:count]
    samples = Samples(points, ramp(*points.T) + innovations, error=error)
    method = Kriging(length=30, smoothness=0.5, sill=2, nugget=0, anisotropy=1)
    surface = method.fit(samples, background=gridded(ramp))
    between = 2 * np.exp(-cdist(AT, points) / 30)
    gain = between @ np.linalg.inv(2 * np.exp(-cdist(points, points) / 30) + np.diag(error**2))
    assert_allclose(surface.predict(AT), ramp(*AT.T) + gain @ innovations, atol=1e-7)
    variance = 2 - (gain * between).sum(axis=1) + np.mean(error**2)
    assert_allclose(surface.sigma(AT) ** 2, variance, atol=1e-7)
    assert not noted(surface, "flat")


@modelling
@pytest.mark.parametrize("count", [1, 3, 20])
@pytest.mark.parametrize("scatter", [0, 0.3])
def test_far_from_the_samples_the_background_is_left_as_it_is(kind, count, scatter):
    points, far = POINTS[:count], np.array([(1000, 1000), (-900, 800)])
    samples = Samples(points, ramp(*points.T) + 2 + scatter * NOISE[:count])
    surface = kind().fit(samples, background=gridded(ramp))
    assert_allclose(surface.predict(far), ramp(*far.T), atol=0.1)
    assert_allclose(surface.predict(points), samples.values, atol=0.8)
    if count > 1 and scatter:  # there the background is as wrong as it was at the samples
        assert (surface.sigma(far) > 1).all()
    assert np.isnan([surface.predict([(5000, 0)]), surface.sigma([(5000, 0)])]).all()


@every_method
def test_any_method_keeps_the_detail_of_a_background(kind):
    samples = Samples(POINTS, ridges(*POINTS.T) + 3)
    surface = kind().fit(samples, background=gridded(ridges))
    assert_allclose(surface.predict(AT), ridges(*AT.T) + 3, atol=0.1)
    assert (surface.sigma(AT) < 1).all()
    assert noted(surface, "their mean is +3")


def test_a_background_in_kelvin(read):
    samples = read(LON_LAT, air_temperature=12 + NOISE)
    celsius, kelvin = (
        Kriging().fit(samples, background=on_globe(lambda x, y, z=zero: z + y / 3, units=unit))
        for zero, unit in [(0, "degC"), (273.15, "K")]
    )
    assert_allclose(kelvin.predict([FRESNO, WHITNEY]), celsius.predict([FRESNO, WHITNEY]), 1e-6)
    with pytest.raises(InputError, match="units attribute"):
        Kriging().fit(samples, background=on_globe(lambda x, y: 273.15 + y / 3))


def test_limits_hold_for_the_sum_and_not_for_the_differences():
    samples = Samples(POINTS, np.zeros(20), limits=(0, None))
    background = gridded(lambda x, y: 5.0 + (x > 45) * (y > 45) * 5)
    found = RBF("thin-plate").fit(samples, background=background).predict(np.r_[POINTS, AT])
    assert_allclose(found[:20], 0, atol=1e-9)
    assert found.min() == 0


@pytest.mark.parametrize("vectors", [False, True])
def test_the_last_analysis_serves_as_a_background(vectors):
    def samples(points, more):
        u, v = ramp(*points.T) + more, points[:, 0] / 10 - more
        return Samples.of_vectors(points, u, v) if vectors else Samples(points, u)

    last = RBF("thin-plate").fit(samples(POINTS, 0)).grid(Grid((0, 90, 0, 100), (20, 18)))
    surface, at = Shepard().fit(samples(POINTS, 2), background=last), 0.9 * AT
    assert_allclose(surface.predict(at), samples(at, 2).values, atol=0.3)
    if vectors:
        assert_allclose(surface.components(at), samples(at, 2)._flow, atol=0.3)
    assert noted(surface, f"Left out {(POINTS[:, 0] > 90).sum()} samples outside the background")


@every_method
def test_a_covariate_gives_detail_that_the_samples_lack(kind):
    values, truth = 5 - 0.01 * ridges(*POINTS.T), 5 - 0.01 * ridges(*AT.T)
    surface = kind().fit(Samples(POINTS, values + 0.01 * NOISE), covariate=gridded(ridges))
    assert_allclose(surface.predict(AT), truth, atol=0.1)
    assert_allclose(surface.predict(AT, covariate=0), 5, atol=0.1)
    assert noted(surface, "for each unit of the covariate")


@pytest.mark.parametrize("kind", [Kriging, Shepard])
def test_a_covariate_that_has_to_be_guessed_widens_sigma(kind):
    known = ridges(*POINTS.T)
    surface = kind().fit(Samples(POINTS, 0.01 * (known + NOISE), covariate=known))
    assert (surface.sigma(AT, covariate=ridges(*AT.T)) < 0.1).all()
    missed = np.abs(surface.predict(AT) - 0.01 * ridges(*AT.T))
    assert np.mean(missed < 1.645 * surface.sigma(AT)) > 0.75


@pytest.mark.parametrize("kind", [Kriging, Shepard])
@pytest.mark.parametrize("level", [0, 0.1, 1013.2])
def test_a_covariate_that_never_varies_says_nothing(kind, level):
    surface = kind().fit(Samples(POINTS, NOISE, covariate=level))
    plain = kind().fit(Samples(POINTS, NOISE))
    assert_allclose(surface.predict(AT, covariate=level + 5), plain.predict(AT), atol=1e-4)


@modelling
def test_the_sierra_is_colder_than_the_valley_on_the_real_day(kind):
    surface = kind().fit(embedded.california().samples("air_temperature", "1995-03-18T21:00"))
    rise = np.subtract(*earth.relief().at(*np.transpose([WHITNEY, FRESNO])))
    assert rise > 2500
    assert -0.009 < np.subtract(*surface.predict([WHITNEY, FRESNO])) / rise < -0.004
    assert np.greater(*surface.sigma([WHITNEY, FRESNO]))


@every_method
def test_any_method_follows_the_terrain_if_asked(kind, read):
    heights = earth.relief().at(*LON_LAT.T)
    samples = read(LON_LAT, elevation=heights, air_temperature=20 - 0.005 * heights + NOISE / 50)
    surface, at = kind(drift="elevation").fit(samples), AT / 50 + (-121, 36.5)
    assert_allclose(surface.predict(at), 20 - 0.005 * earth.relief().at(*at.T), atol=0.15)
    assert_allclose(surface.predict(at, elevation=1000), 15, atol=0.15)
    given = np.where(np.arange(80) % 2, 1000, np.nan)
    assert_allclose(surface.predict(at, elevation=given)[::2], surface.predict(at)[::2])
    assert noted(surface, "for each km of elevation")


@pytest.mark.parametrize("count", [2, 12])
def test_a_network_on_a_plain_puts_the_usual_lapse_rate_on_the_hills(count, read):
    points = POINTS[:count] / 400 + (-120.1, 36.5)
    samples = read(points, elevation=60 + NOISE[:count], air_temperature=15 + NOISE[-count:] / 2)
    surface = Kriging().fit(samples)
    high, low = surface.predict([FRESNO] * 2, elevation=[2060, 60])
    assert high - low == pytest.approx(-13, abs=1)
    assert surface.sigma(FRESNO, elevation=2060) > 4


def test_a_finer_terrain_counts_but_not_its_sea_floor(read):
    def coast(lon, lat):
        return 1000 * (lon + 121)

    heights = coast(*LON_LAT.T)
    samples = read(LON_LAT, elevation=heights, air_temperature=20 - 0.006 * heights + NOISE / 50)
    beyond = (-106, 39)  # in the Rockies, where only the embedded relief reaches
    at, expected = [(-118.3, 37), (-124, 37), beyond], [2700, 0, earth.relief().at(*beyond)]
    for terrain in on_globe(coast), on_globe(lambda *at: coast(*at) / 0.3048, units="ft"):
        found = Kriging().fit(samples, terrain=terrain).predict(at)
        assert_allclose(found, 20 - 0.006 * np.array(expected), atol=0.2)


def test_elevations_in_feet_are_noted(read):
    heights = earth.relief().at(*LON_LAT.T)
    for scale in 1, 1 / 0.3048:
        samples = read(LON_LAT, elevation=heights * scale, air_temperature=20 - 0.006 * heights)
        assert noted(Kriging().fit(samples), "Check that they are in metres") == (scale > 1)


@modelling
def test_without_elevations_the_terrain_is_used_if_it_helps(kind, read):
    heights = earth.relief().at(*LON_LAT.T)
    surface = kind().fit(read(LON_LAT, air_temperature=20 - 0.0065 * heights + NOISE / 5))
    assert surface.predict(WHITNEY) == pytest.approx(
        20 - 0.0065 * earth.relief().at(*WHITNEY), abs=1
    )
    assert noted(surface, "Took the elevation of 20 samples from the terrain")
    surface = kind().fit(read(LON_LAT, air_temperature=20 + NOISE / 5))
    assert surface.predict(WHITNEY) == pytest.approx(20, abs=1)
    assert not noted(surface, "elevation")
    assert kind().fit(read(POINTS, "xy", air_temperature=20 + NOISE)).method.drift == "none"


@every_method
def test_a_sea_variable_has_no_value_on_land(kind, read):
    buoys = POINTS[:9] / 50 + (-125, 36)
    surface = kind().fit(read(buoys, sea_surface_temperature=12 + NOISE[:9]))
    field = surface.grid(Grid((-124.987, -119, 36.013, 37.99), (10, 30)), threshold=12)
    land = earth.on_land(*np.meshgrid(field.lon, field.lat))
    for name in "value", "sigma", "probability":
        assert np.isnan(field[name].values[land]).all()
        assert np.isfinite(field[name].values[:, :10]).all()
    assert (field["confidence"].values[land] == 0).all()
    assert np.isnan(surface.predict(FRESNO))


def test_a_gauge_just_inside_the_drawn_coast_keeps_its_value(read):
    points = [(-123, 37), (-122.47, 37.74), FRESNO]  # at sea, in San Francisco, far inland
    surface = Nearest().fit(read(points[:2], sea_surface_temperature=[11, 13]))
    assert earth.on_land(*points[1])
    assert_array_equal(surface.predict(points), [11, 13, np.nan])


@pytest.mark.parametrize(
    ("method", "grids", "message"),
    [
        (Shepard(), {"background": np.zeros((3, 3))}, "xarray"),
        (Shepard(), {"background": on_globe(ramp)}, "Give both in the same"),
        (Shepard(), {"covariate": gridded(ramp, x=(500, 600))}, "covers none of the samples"),
        (Shepard(), {"terrain": gridded(ramp, units="K")}, "Cannot convert"),
        (Kriging(drift="elevation"), {}, "the samples have none"),
    ],
)
def test_bad_surroundings(method, grids, message):
    with pytest.raises(InputError, match=message):
        method.fit(Samples(POINTS, NOISE), **grids)


def test_a_background_of_vectors_needs_both_components():
    with pytest.raises(InputError, match="eastward and northward"):
        Shepard().fit(Samples.of_vectors(POINTS, NOISE, NOISE), background=gridded(ramp))
