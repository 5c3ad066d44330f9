"""Inputs that break other gridders, given to every method."""

import warnings

import netCDF4
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import interp
from interp import RBF, ConditionWarning, Grid, Multiquadric, Samples, analysis, export
from interp.methods import METHODS

every_method = pytest.mark.parametrize("kind", METHODS.values(), ids=METHODS)
trends = pytest.mark.parametrize("trend", [0, 2])

INEXACT = {"auto", "kriging", "barnes"}
NEED_WIDTH = {"cubic-shepard", "linear", "natural-neighbour"}


def scattered(count, dimensions=2, seed=0):
    """In the unit square or cube, whose corners come first so that they make the hull."""
    corners = np.indices([2] * dimensions).reshape(dimensions, -1).T
    inner = np.random.default_rng(seed).uniform(0.05, 0.95, (count, dimensions))
    return np.vstack([corners, inner])[:count]


def hills(points):
    return np.sin(3 * points[:, 0]) + np.cos(4 * points[:, 1]) * points[:, -1]


AT = np.random.default_rng(1).uniform(0.1, 0.9, (60, 3))
INSIDE = AT[:, :2]


def estimates(surface, at):
    """The values at places that must have one, having checked their sigma."""
    value, sigma = surface.predict(at), surface.sigma(at)
    assert np.isfinite(value).all()
    if len(surface.samples) == 1:
        assert np.isnan(sigma).all()
    else:
        assert np.isfinite(sigma).all()
        assert (sigma >= 0).all()
    return value


def noted(surface, words):
    return any(words in note for note in surface.notes)


def read(write, **columns):
    return interp.read(write(pd.DataFrame(columns).to_csv(index=False)))


@every_method
def test_two_reports_at_one_position_are_merged_and_a_nan_is_dropped(kind):
    points = scattered(11)
    values = hills(points)
    extra = np.vstack([points, points[[5]], (0.5, 0.5)])
    surface = kind().fit(Samples(extra, [*values, values[5] + 1, np.nan]))
    assert noted(surface, "Merged 1 sample")
    assert noted(surface, "Dropped 1 sample")
    clean = kind().fit(Samples(points, values + 0.5 * (np.arange(11) == 5)))
    assert_allclose(estimates(surface, INSIDE), clean.predict(INSIDE), atol=1e-5)


@every_method
@pytest.mark.parametrize("gap", [1e-15, 1e-9])
def test_reports_a_rounding_error_apart_give_a_sane_field_or_a_warning(kind, gap):
    points = scattered(11)
    values = hills(points)
    samples = Samples(np.vstack([points, points[5] + gap]), [*values, values[5] + 0.1])
    with warnings.catch_warnings(action="ignore", category=ConditionWarning):
        surface = kind().fit(samples)
    assert np.abs(estimates(surface, INSIDE)).max() < 4 or surface._doubt


@every_method
@trends
@pytest.mark.parametrize("space", ["plane", "volume", "sphere"])
@pytest.mark.parametrize(
    ("count", "value"), [(1, 1013.2), (2, 1013.2), (3, 1013.2), (9, 1e12), (11, 0), (40, 1013.2)]
)
def test_equal_values_give_exactly_that_value(kind, trend, space, count, value):
    points = np.random.default_rng(2).random((count, 3 if space == "volume" else 2))
    surface = kind(trend=trend).fit(Samples(points, [value] * count, geographic=space == "sphere"))
    at = np.vstack([points, 0.7 * points + 0.3 * points.mean(axis=0)])
    assert_array_equal(estimates(surface, at), value)
    assert noted(surface, "All samples are equal" if count > 1 else "only one sample")
    assert not surface._doubt


@every_method
def test_every_gauge_dry(kind, write):
    lon, lat = (scattered(12) * 3 + (-122, 36)).T
    samples = read(write, lon=lon, lat=lat, precipitation_amount=0.0).samples()
    surface, at = kind().fit(samples), INSIDE * 3 + (-122, 36)
    assert_array_equal(estimates(surface, at), 0)
    assert_array_equal(surface.probability(at, 0), 0)


STEPS = np.array([0, 1, 2, 3.5, 4, 5, 7, 8, 9, 10, 11, 13])[:, None]
# The points, and whether they are on the sphere.
LINES = {
    "two": ([(0, 0), (9, 1)], False),
    "slanting": (STEPS * (0.1, 0.3) + (4e6, 7e6), False),
    "profile": (STEPS * (0, 0, 1) + 5, False),
    "two on the sphere": ([(179, 10), (181, 12)], True),
    "meridian": (STEPS * (0, 5) + (20, 25), True),
    "equator": (STEPS * (25, 0), True),
    "parallel": (STEPS * (2, 0) + (170, 60), True),
    "whole parallel": (STEPS * (25, 0) + (0, -80), True),
    "diagonal": (STEPS * (1, 1) + (175, 30), True),
}
SLICE = np.random.default_rng(0).random((20, 2)) @ [(1, 0, 2), (0, 1, 3)]
THIN = LINES | {"slice": (SLICE, False), "antipodes": ([(0, 0), (180, 0)], True)}


@every_method
@trends
@pytest.mark.parametrize("layout", THIN)
def test_no_width_gives_a_field_and_a_note(kind, trend, layout):
    points, geographic = THIN[layout]
    values = np.sin(np.arange(len(points)))
    surface = kind(trend=trend).fit(Samples(points, values, geographic=geographic))
    at = np.random.default_rng(1).uniform(
        np.min(points, axis=0) - 0.05, np.max(points, axis=0), (50, len(points[0]))
    )
    assert np.abs(estimates(surface, at)).max() < 3 or surface._doubt
    if kind.name not in INEXACT:
        solved = kind in (RBF, Multiquadric)
        assert_allclose(surface.predict(points), values, atol=1e-5 if solved else 1e-12)
    assert noted(surface, "say nothing of changes across it")
    simpler = noted(surface, "so the field is") or noted(surface, "The field is linear")
    assert simpler == (kind.name in NEED_WIDTH)


@pytest.mark.parametrize("name", sorted(NEED_WIDTH))
@pytest.mark.parametrize("layout", LINES)
def test_along_a_line_the_simpler_model_is_linear(name, layout):
    points, geographic = LINES[layout]
    points, values = np.array(points), np.sin(np.arange(len(points)))
    surface = METHODS[name]().fit(Samples(points, values, geographic=geographic))
    found = surface.predict(0.75 * points[:-1] + 0.25 * points[1:])
    assert_allclose(found, 0.75 * values[:-1] + 0.25 * values[1:], atol=0.01)


@every_method
@trends
@pytest.mark.parametrize("count", [2, 3, 6])
def test_a_handful_of_stations_is_not_taken_for_certainty(kind, trend, count):
    """Six stations fix a quadratic exactly, which leaves no residual to judge it by."""
    points = np.random.default_rng(5).random((count, 2))
    values = np.sin(5.0 * np.arange(count))
    surface, between = kind(trend=trend).fit(Samples(points, values)), points.mean(axis=0)
    estimates(surface, between)
    assert surface.sigma(between) > 0.1 * values.std()


@every_method
@trends
@pytest.mark.parametrize("dimensions", [2, 3])
def test_cells_exactly_on_the_stations_of_a_lattice(kind, trend, dimensions):
    side = 7 - dimensions
    points = np.indices([side] * dimensions).reshape(dimensions, -1).T[:, ::-1] + 0.5
    values = hills(points / side)
    surface = kind(trend=trend).fit(Samples(points, values))
    field = surface.grid(Grid((0, side) * dimensions, [side] * dimensions))
    assert (field["sigma"] >= 0).all()
    assert np.isfinite(field.to_dataarray()).all()
    assert_allclose(field["value"].values.ravel(), values, atol=0.3 * (kind.name in INEXACT) + 1e-6)


@every_method
@pytest.mark.parametrize("space", ["plane", "volume", "sphere"])
def test_ties_in_a_lattice_do_not_go_by_order_or_origin(kind, space):
    dimensions, random = 3 if space == "volume" else 2, np.random.default_rng(3)
    points, at = (
        np.indices([side] * dimensions).reshape(dimensions, -1).T * 13.2 / (side - 1)
        for side in (5, 17)
    )
    values, order = random.normal(size=len(points)), random.permutation(len(points))
    shift = (173.3, 0) if space == "sphere" else (4e6 + 0.1, -7e6, 5e6)[:dimensions]
    here, there = (
        kind().fit(Samples(points[rows] + by, values[rows], geographic=space == "sphere"))
        for rows, by in [(slice(None), 0), (order, shift)]
    )
    assert_allclose(there.predict(at + shift), here.predict(at), atol=1e-4)


@pytest.mark.parametrize(
    "method",
    [Multiquadric(300), RBF("multiquadric", 300), RBF("gaussian", 30), RBF(c=300, trend=2)],
    ids=["hardy", "multiquadric", "gaussian", "any kernel"],
)
def test_too_flat_a_basis_warns_with_the_condition_number_and_the_remedy(method):
    points = scattered(40)
    with pytest.warns(ConditionWarning, match="condition number .*smaller c"):
        surface = method.fit(Samples(points, hills(points)))
    assert surface.condition > 1e13
    assert noted(surface, "condition number")
    estimates(surface, INSIDE)


@every_method
def test_tuning_never_picks_a_solve_that_is_noise(kind):
    points = scattered(120)  # of a field so smooth that a flatter basis always seems better
    with warnings.catch_warnings(action="error"):
        surface = kind().fit(Samples(points, np.exp(points[:, 0])))
    assert (surface.condition or 1) < 1e13
    assert_allclose(estimates(surface, INSIDE), np.exp(INSIDE[:, 0]), atol=0.3)


@every_method
@trends
def test_the_date_line_is_like_anywhere_else(kind, trend):
    points, values = scattered(11) * 4 + (-2, 50), hills(scattered(11))
    at = INSIDE * 3 + (-1.5, 50.5)
    usual = kind(trend=trend).fit(Samples(points, values, geographic=True))
    for wrapped in (points[:, 0] % 360 - 180, points[:, 0] % 360):
        surface = kind(trend=trend).fit(
            Samples(np.c_[wrapped, points[:, 1]], values, geographic=True)
        )
        there = np.add(at, (wrapped[0] - points[0, 0], 0))
        assert_allclose(estimates(surface, there), usual.predict(at), atol=1e-4)
        assert_allclose(surface.sigma(there), usual.sigma(at), rtol=1e-3)
        west, east, *_ = analysis.grid_for(surface.samples).bounds
        assert east - west < 5


def round_pole(offsets, pole):
    """Longitude and latitude at (x, y) degrees from a pole; or from (0, 0), if `pole` is 0."""
    turn, out = np.arctan2(*offsets.T[::-1]), np.radians(np.hypot(*offsets.T))
    if pole:
        return np.degrees([pole * turn % (2 * np.pi), pole * (np.pi / 2 - out)]).T
    x, y = np.sin(out) * np.cos(turn), np.sin(out) * np.sin(turn)
    return np.degrees([np.arctan2(x, np.cos(out)), np.arcsin(y)]).T


@every_method
@pytest.mark.parametrize(("pole", "trend"), [(1, 0), (-1, 2)])
def test_a_pole_is_like_anywhere_else(kind, pole, trend):
    points = np.vstack([scattered(13), (0.5, 0.5)])  # the last is on the pole itself
    values, offsets, at = hills(points), 6 * points - 3, 6 * INSIDE - 3
    offsets[0] -= 0.2  # or the corners would lie on one circle, and tie
    # Left out, r_join is made to cover the default grid, which round a pole has another shape.
    method = kind(trend=trend, **({"r_join": 200} if kind.name == "hipfead" else {}))
    polar, usual = (
        method.fit(Samples(round_pole(offsets, each), values, geographic=True))
        for each in (pole, 0)
    )
    assert_allclose(
        estimates(polar, round_pole(at, pole)), usual.predict(round_pole(at, 0)), atol=1e-6
    )


@every_method
@trends
def test_a_global_network_has_no_seam(kind, trend):
    def field(points):
        lon, lat = np.radians(points).T
        return np.cos(lat) * np.cos(lon - 1) + np.sin(lat) ** 2

    k = np.arange(80) + 0.5
    points = np.c_[k * 137.508 % 360, np.degrees(np.arcsin(k / 40 - 1))]
    surface = kind(trend=trend).fit(Samples(points, field(points), geographic=True))
    at = np.array([(180, 9), (-180, 9), (0, -9), (360, -9), (0, 90), (77, 90), (9, -90), (0, -90)])
    found = estimates(surface, at)
    assert_allclose(found[::2], found[1::2], atol=1e-9)
    assert_allclose(found, field(at), atol=0.25)


@every_method
def test_winds_from_350_and_10_degrees_give_a_north_wind(kind):
    points = np.indices((4, 3)).reshape(2, -1).T - (1.5, 1)
    coming = np.radians(np.where(points[:, 0] < 0, 350, 10))
    flow = -8 * np.sin(coming), -8 * np.cos(coming)
    surface = kind().fit(Samples.of_vectors(points, *flow, geographic=True))
    field = surface.grid(Grid((-0.4, 0.4, -0.5, 0.5), (3, 4)))
    assert (np.abs(field["direction"] - 180) <= 10.001).all()  # toward the south
    assert_allclose(estimates(surface, [(0, 0.2)]), 8, atol=0.13)
    east, north = surface.components([(-0.2, 0), (0.2, 0)]).mean(axis=0)
    assert (east, north) == pytest.approx((0, flow[1][0]), abs=0.02)


@every_method
@pytest.mark.parametrize(
    ("name", "high", "trend"), [("precipitation_amount", np.inf, 0), ("relative_humidity", 100, 2)]
)
def test_rain_and_humidity_stay_in_their_range(kind, name, high, trend, write):
    lon, lat = (scattered(14) * 3 + (-122, 36)).T
    samples = read(write, lon=lon, lat=lat, **{name: 100.0 * (lon > -120.5)}).samples()
    field = kind(trend=trend).fit(samples).grid(Grid((-124, -117, 34, 41), (25, 25)))
    assert 0 <= field["value"].min() < field["value"].max() <= high
    assert_array_equal(field["sigma"] >= 0, np.isfinite(field["value"]))


@every_method
def test_given_limits_hold_for_a_scalar_and_for_a_speed(kind):
    points = scattered(9)
    values, grid = 30.0 * (points[:, 0] > 0.5), Grid((-1, 2, -1, 2), (20, 20))
    for samples in (
        Samples(points, values, limits=(0, 30)),
        Samples.of_vectors(points, 0.6 * values, -0.8 * values, limits=(0, 30)),
    ):
        field = kind(trend=2).fit(samples).grid(grid)
        assert 0 <= field["value"].min() < field["value"].max() <= 30
    assert_allclose(np.hypot(field["eastward"], field["northward"]), field["value"])


@pytest.fixture(scope="module")
def cluster():
    """30 stations over 100 km, and 200 in a yard of 4 m that all read too high."""
    random, network = np.random.default_rng(6), scattered(30)
    points = np.vstack([network, 0.5 + random.uniform(0, 4e-5, (200, 2))])
    values = hills(points) + random.normal(0, 0.03, 230) + 0.5 * (np.arange(230) >= 30)
    return Samples(points * 1e5 + (5e5, 4e6), values)


@every_method
@trends
def test_a_tight_cluster(kind, trend, cluster):
    surface = kind(trend=trend).fit(cluster)
    estimates(surface, cluster.points)
    at = INSIDE * 1e5 + (5e5, 4e6)
    value, sigma = surface.predict(at), surface.sigma(at)
    assert_array_equal(np.isfinite(sigma) & (sigma >= 0), np.isfinite(value))
    if kind.name in ("auto", "kriging"):  # it has no more say than one station in its place
        one = kind(trend=trend).fit(Samples(cluster.points[:31], cluster.values[:31]))
        missed = np.abs(value - hills(INSIDE))
        assert missed.mean() < 1.5 * np.abs(one.predict(at) - hills(INSIDE)).mean()
        assert np.mean(missed < 1.645 * sigma) > 0.75


@every_method
@pytest.mark.parametrize(("count", "dimensions", "trend"), [(9, 2, 0), (11, 2, 2), (20, 3, 0)])
def test_neither_origin_nor_units_matter(kind, count, dimensions, trend):
    points, at = scattered(count, dimensions), AT[:, :dimensions]
    points[0] -= 0.01
    usual = kind(trend=trend).fit(Samples(points, hills(points)))
    for metres, origin, unit, datum in (1e3, 7e6, 1e-9, 0), (1e-4, 0, 1e12, 1e15):
        samples = Samples(points * metres + origin, hills(points) * unit + datum)
        surface, there = kind(trend=trend).fit(samples), at * metres + origin
        assert_allclose((estimates(surface, there) - datum) / unit, usual.predict(at), atol=1e-5)
        assert_allclose(surface.sigma(there) / unit, usual.sigma(at), rtol=1e-3)


@every_method
def test_an_exported_raster_is_north_up_unshifted_and_has_gaps_as_no_data(kind, tmp_path):
    points = scattered(9) * 4 + (10, 50)
    surface = kind().fit(Samples(points, 100 + points @ (1, 3), geographic=True))
    export.save(surface, Grid((8, 16, 49, 55), (6, 4)), tmp_path / "field.nc")
    with netCDF4.Dataset(tmp_path / "field.nc") as file:
        lon, lat, value, sigma = (file[name][:] for name in ("lon", "lat", "value", "sigma"))
    assert lon.tolist() == [9, 11, 13, 15]
    assert lat.tolist() == [49.5, 50.5, 51.5, 52.5, 53.5, 54.5]
    assert value[4, 1] > value[1, 1]
    expected = surface.predict(np.reshape(np.meshgrid(lon, lat), (2, -1)).T).reshape(6, 4)
    assert_allclose(value.filled(np.nan), expected)
    assert_array_equal(np.ma.getmaskarray(value), np.isnan(expected))
    assert_array_equal(np.ma.getmaskarray(sigma), np.isnan(expected))
    assert np.isnan(expected).any() or kind.name not in ("linear", "natural-neighbour")
