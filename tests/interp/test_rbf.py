"""The RBF family and Hermite collocation, against SciPy and against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Proj
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from interp import RBF, Auto, InputError, Multiquadric, Samples, Shepard, Slopes
from interp.methods import METHODS
from interp.methods.collocation import System

R_EARTH = 6371.0088
SPACES = ["plane", "volume", "sphere"]
C = 150.0

# The method, its function of d, the degree of its polynomial, and its name in SciPy.
BASES = [
    (RBF("multiquadric", C), lambda d: -np.hypot(d, C), 0, "multiquadric"),
    (RBF("multiquadric", C, 3), lambda d: np.hypot(d, C) ** 3, 1, None),
    (RBF("multiquadric", C, 5), lambda d: -(np.hypot(d, C) ** 5), 2, None),
    (RBF("inverse-multiquadric", C), lambda d: 1 / np.hypot(d, C), 0, "inverse_multiquadric"),
    (RBF("inverse-multiquadric", C, 3), lambda d: np.hypot(d, C) ** -3, 0, None),
    (RBF("gaussian", C), lambda d: np.exp(-((d / C) ** 2)), 0, "gaussian"),
    (RBF("thin-plate", m=2), lambda d: d**2 * np.log(d + 1e-300), 1, "thin_plate_spline"),
    (RBF("thin-plate", m=4), lambda d: -(d**4) * np.log(d + 1e-300), 2, None),
    (RBF("polyharmonic", m=1), lambda d: -d, 0, "linear"),
    (RBF("polyharmonic", m=3), lambda d: d**3, 1, "cubic"),
    (RBF("polyharmonic", m=5), lambda d: -(d**5), 2, "quintic"),
    (RBF("polyharmonic", m=6), lambda d: d**6 * np.log(d + 1e-300), 3, None),
    (RBF("polyharmonic", m=7), lambda d: d**7, 3, None),
]
IN_SCIPY = [basis for basis in BASES if basis[3]]
SMOOTH = [basis for basis in BASES if basis[0].c or basis[0].m > 2]


def bases(table):
    return pytest.mark.parametrize("basis", table, ids=lambda b: f"{b[0].kernel}-{b[0].m}")


def places(space, count, seed):
    """Some 1,000 units across, or on the whole globe."""
    random = np.random.default_rng(seed)
    if space == "sphere":
        lat = np.degrees(np.arcsin(random.uniform(-0.95, 0.95, count)))
        return np.c_[random.uniform(-180, 180, count), lat]
    return random.uniform(0, 1000, (count, 3 if space == "volume" else 2))


def cartesian(points, space):
    if space != "sphere":
        return points
    lon, lat = np.radians(points).T
    return R_EARTH * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]


def field(points, space):
    x = cartesian(points, space) / (R_EARTH if space == "sphere" else 700)
    return np.sin(2 * x[:, 0]) * np.cos(x[:, 1]) + x[:, -1] ** 2


def moved(points, offsets, space):
    """By small offsets, which on the sphere are km east and north."""
    if space != "sphere":
        return points + offsets
    narrowing = np.c_[np.cos(np.radians(points[:, 1])), np.ones(len(points))]
    return points + np.degrees(offsets / R_EARTH) / narrowing


def gradient(points, space):
    steps = 1e-2 * np.eye(points.shape[1])
    ends = [[field(moved(points, side * s, space), space) for s in steps] for side in (1, -1)]
    return np.subtract(*ends).T / 2e-2


def network(space, count=40, slopes=None, **options):
    points = places(space, count, 0)
    geographic = space == "sphere"
    return Samples(points, field(points, space), geographic=geographic, slopes=slopes, **options)


def monomials(x, degree):
    powers = np.indices([degree + 1] * x.shape[1]).reshape(x.shape[1], -1).T
    return np.prod(x[:, None] ** powers[powers.sum(axis=1) <= degree], axis=2)


def collocated(basis, sites, functionals, readings, at):
    """The interpolant that meets readings which are linear combinations of values at sites."""
    _, function, degree, _ = basis
    size = np.abs(sites).max()
    kernel = functionals @ function(cdist(sites, sites)) @ functionals.T
    # On the sphere some monomials follow from others, so take a basis of their span.
    _, strength, mix = np.linalg.svd(monomials(sites / size, degree), full_matrices=False)
    mix = mix[strength > 1e-10 * strength[0]].T * np.abs(kernel).max()
    terms = functionals @ monomials(sites / size, degree) @ mix
    zeros = np.zeros((terms.shape[1],) * 2)
    solution = np.linalg.solve(
        np.block([[kernel, terms], [terms.T, zeros]]), np.pad(readings, (0, len(zeros)))
    )
    rows = np.c_[function(cdist(at, sites)) @ functionals.T, monomials(at / size, degree) @ mix]
    return rows @ solution


def scipy_rbf(basis, samples, **options):
    method, _, degree, name = basis
    epsilon = 1 / (method.c or 1)
    return RBFInterpolator(
        samples.points, samples.values, kernel=name, epsilon=epsilon, degree=degree, **options
    )


@bases(IN_SCIPY)
@pytest.mark.parametrize("space", ["plane", "volume"])
def test_equals_scipy(basis, space):
    samples, at = network(space), places(space, 300, 1)
    assert_allclose(basis[0].fit(samples).predict(at), scipy_rbf(basis, samples)(at), atol=1e-8)


@bases(BASES)
@pytest.mark.parametrize("space", SPACES)
def test_equals_the_formula(basis, space):
    samples, at = network(space), places(space, 300, 1)
    sites, targets = cartesian(samples.points, space), cartesian(at, space)
    expected = collocated(basis, sites, np.eye(40), samples.values, targets)
    assert_allclose(basis[0].fit(samples).predict(at), expected, atol=1e-6)


@bases(IN_SCIPY)
def test_a_region_of_the_sphere_equals_scipy_on_its_map(basis):
    flat, at = network("plane"), places("plane", 300, 1)
    projection = Proj(proj="aeqd", R=R_EARTH, lon_0=180, lat_0=65, x_0=500, y_0=500)
    points, there = (np.column_stack(projection(*xy.T, inverse=True)) for xy in (flat.points, at))
    surface = basis[0].fit(Samples(points, flat.values, geographic=True))
    assert_allclose(surface.predict(there), scipy_rbf(basis, flat)(at), atol=2e-3)


@bases(IN_SCIPY)
@pytest.mark.parametrize(("space", "count"), [("plane", 60), ("volume", 60), ("plane", 400)])
def test_errors_smooth_as_scipy_does_and_by_about_their_size(basis, space, count):
    random, points = np.random.default_rng(2), places(space, count, 0)
    error = random.uniform(0.05, 0.2, count) * (np.arange(count) > 0)
    samples = Samples(points, field(points, space) + random.normal(0, error), error=error)
    surface, at = basis[0].fit(samples), places(space, 100, 1)
    missed = samples.values - surface.predict(points)
    assert missed[0] == pytest.approx(0, abs=1e-7)
    assert 0.03 < np.std(missed[1:] / error[1:]) < 1.2
    # A sample is missed by its smoothing times its coefficient, which gives away the smoothing.
    exact = scipy_rbf(basis, Samples(points, surface.predict(points)))
    ratios = missed[1:] / exact._coeffs[1:count, 0] / error[1:] ** 2
    peer = scipy_rbf(basis, samples, smoothing=np.median(ratios) * error**2)
    assert_allclose(surface.predict(at), peer(at), atol=1e-3)


def test_errors_smooth_a_large_network_even_if_its_middle_has_none():
    random, points = np.random.default_rng(2), places("plane", 400, 0)
    error, truth = 0.3 * (np.abs(points - 500).max(axis=1) > 490), field(points, "plane")
    samples = Samples(points, truth + random.normal(0, error), error=error)
    missed = RBF("thin-plate").fit(samples).predict(points) - truth
    assert missed[error > 0].std() < 0.1


def test_noise_stands_in_for_errors_that_are_not_given():
    error, at = np.where(np.arange(40) % 2, 0.1, np.nan), places("plane", 50, 1)
    given = RBF("thin-plate").fit(network("plane", error=np.nan_to_num(error, nan=0.3)))
    surface = RBF("thin-plate", noise=0.3).fit(network("plane", error=error))
    assert_allclose(surface.predict(at), given.predict(at))


@pytest.mark.parametrize("c", [0, 100, 800])
def test_the_condition_number_is_numpys(c):
    samples = network("plane")
    matrix = np.hypot(cdist(samples.points, samples.points), c)
    exact = np.linalg.cond(matrix, 1)
    assert exact / 2 < Multiquadric(c).fit(samples).condition < exact * 1.001  # an estimate


@bases(BASES)
def test_the_condition_number_is_that_of_the_whole_system(basis):
    samples = network("plane")
    (only,) = basis[0]._bases(basis[0].kernel, samples)
    exact = np.linalg.cond(System(samples, only).matrix(0), 1)
    assert exact / 3 < basis[0].fit(samples).condition < exact * 1.01


@pytest.mark.parametrize("method", [Multiquadric(C), *(basis[0] for basis in BASES[::3])], ids=str)
@pytest.mark.parametrize("folds", [40, 7])
def test_residuals_in_closed_form_equal_refitting(method, folds):
    samples, labels = network("plane"), np.arange(40) % folds
    expected = np.empty(40)
    for held in (labels == fold for fold in range(folds)):
        rest = method.fit(Samples(samples.points[~held], samples.values[~held]))
        expected[held] = rest.predict(samples.points[held]) - samples.values[held]
    # Without the lowest sample, Pang's shift is another.
    same = (labels != labels[samples.values.argmin()]) | isinstance(method, RBF)
    found = method.fit(samples)._estimator.residuals(labels)
    assert_allclose(found[same], expected[same], atol=1e-7)


def measured_slopes(space):
    """Derivatives along any direction: some at samples, some elsewhere."""
    points = np.vstack([places(space, 40, 0)[:4], places(space, 8, 3)])
    direction = np.random.default_rng(4).normal(size=points.shape)
    unit = direction / np.linalg.norm(direction, axis=1, keepdims=True)
    return Slopes(points, (gradient(points, space) * unit).sum(axis=1), direction=direction)


@bases(SMOOTH)
@pytest.mark.parametrize("space", SPACES)
def test_hermite_collocation_is_the_limit_of_close_pairs(basis, space):
    slopes, at, step = measured_slopes(space), places(space, 200, 1), 0.2
    samples, count = network(space, slopes=slopes), len(slopes)
    ends = [moved(slopes.points, side * step * slopes.direction, space) for side in (1, -1)]
    functionals = np.eye(40 + count, 40 + 2 * count)
    functionals[40:, 40:] = np.c_[np.eye(count), -np.eye(count)] / (2 * step)
    sites = cartesian(np.vstack([samples.points, *ends]), space)
    readings = np.r_[samples.values, slopes.values]
    expected = collocated(basis, sites, functionals, readings, cartesian(at, space))
    assert_allclose(basis[0].fit(samples).predict(at), expected, atol=1e-4)


@pytest.mark.parametrize(
    "method", [RBF(), RBF("thin-plate", trend=2), Multiquadric(), Multiquadric(trend=1)], ids=str
)
@pytest.mark.parametrize("space", SPACES)
def test_values_and_partial_slopes_are_met(method, space):
    points = np.vstack([places(space, 40, 0)[:4], places(space, 8, 3)])
    wanted = 1.1 * gradient(points, space)  # not what the values alone would give
    wanted[::3, 0] = wanted[1::3, 1] = np.nan
    samples = network(space, slopes=Slopes(points, wanted))
    surface, known = method.fit(samples), np.isfinite(wanted)
    assert_allclose(surface.predict(samples.points), samples.values, atol=1e-5)
    assert_allclose(surface.gradient(points)[known], wanted[known], atol=1e-3 * np.nanstd(wanted))
    assert np.isfinite(surface.sigma(points)).all()


@pytest.mark.parametrize("method", [RBF(), Multiquadric(), Auto()], ids=lambda m: m.name)
@pytest.mark.parametrize("count", [1, 2, 12])
def test_slopes_count_even_where_the_values_are_equal(method, count):
    slopes = Slopes([(400, 500), (400, 500)], [(0.01, 0.02), (0.03, 0.02)])  # repeats are averaged
    surface = method.fit(Samples(places("plane", count, 0), [5] * count, slopes=slopes))
    assert_allclose(surface.gradient([(400, 500)]), [(0.02, 0.02)], rtol=1e-3)
    assert "flat" not in " ".join(surface.notes)


def test_slopes_improve_the_map():
    points, at = places("plane", 15, 0), places("plane", 200, 1)
    truth = field(at, "plane")
    errors = [
        np.abs(Multiquadric(300).fit(network("plane", 15, slopes)).predict(at) - truth).mean()
        for slopes in (Slopes(points, gradient(points, "plane")), None)
    ]
    assert errors[0] < errors[1] / 2


def test_slopes_that_cannot_be_used_are_refused_or_noted():
    samples = network("plane", slopes=measured_slopes("plane"))
    assert "Ignored 12 slopes" in Shepard().fit(samples).notes[0]
    for method in Multiquadric(0), RBF("thin-plate", m=2):
        with pytest.raises(InputError, match="cannot meet slopes"):
            method.fit(samples)


@pytest.mark.parametrize("kind", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("space", SPACES)
def test_the_gradient_of_a_field_that_the_trend_holds(kind, space):
    points, at = places(space, 30, 0), places(space, 30, 0)[:20].reshape(4, 5, -1).mean(axis=1)
    if space == "sphere":
        values = np.sin(np.radians(points[:, 1])) + cartesian(points, space)[:, 0] / R_EARTH
        lon, lat = np.radians(at).T
        expected = np.c_[-np.sin(lon), np.cos(lat) - np.sin(lat) * np.cos(lon)] / R_EARTH
    else:
        values = points[:, 0] ** 2 / 1000 - 3 * points[:, -1]
        expected = np.zeros(at.shape)
        expected[:, 0], expected[:, -1] = at[:, 0] / 500, -3
        points, at = points + 7e6, at + 7e6
    surface = kind(trend=2).fit(Samples(points, values, geographic=space == "sphere"))
    assert_allclose(surface.gradient(at), expected, atol=1e-5 * np.abs(expected).max())
    assert np.isnan(surface.gradient(at * np.nan)).all()


def test_the_gradient_of_a_multiquadric():
    samples, at = network("plane"), places("plane", 50, 1)
    matrix = np.hypot(cdist(samples.points, samples.points), C)
    weights = np.linalg.solve(matrix, samples.values - samples.values.min())
    weights = weights / np.hypot(cdist(at, samples.points), C)
    expected = (weights[..., None] * (at[:, None] - samples.points)).sum(axis=1)
    assert_allclose(Multiquadric(C).fit(samples).gradient(at), expected, atol=1e-9)


@pytest.mark.parametrize("kind", METHODS.values(), ids=METHODS)
def test_a_trend_takes_in_a_depth_that_is_small_beside_the_distances(kind):
    points = places("volume", 30, 0) * (100, 100, 0.02)
    at = points[:20].reshape(4, 5, 3).mean(axis=1)
    surface = kind(trend=1).fit(Samples(points, points @ (1e-5, 0, -0.3)))
    assert_allclose(surface.predict(at), at @ (1e-5, 0, -0.3), atol=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RBF("thin-plate", c=3), "has no c"),
        (lambda: RBF("gaussian", c=0), "c above 0"),
        (lambda: RBF("gaussian", m=1), "takes no m"),
        (lambda: RBF("multiquadric", m=2), "an odd m"),
        (lambda: RBF("thin-plate", m=3), "an even m"),
        (lambda: RBF("thinplate"), "Did you mean 'thin-plate'"),
        (lambda: RBF(m=1.5), "whole number"),
        (lambda: RBF(trend=3), "up to 2"),
        (lambda: RBF(c=1, m=2).fit(network("plane")), "Leave one of them out"),
        (lambda: Slopes([(0, 0)], [1, 2, 3]), "2 derivatives for each point"),
        (lambda: Slopes([(0, 0)], [1], direction=(0, 0)), "not zero"),
        (lambda: Slopes([(0, 0)], [1], direction=(0, 0, 1)), "2 components"),
        (lambda: network("plane", slopes=[1, 2]), "interp.Slopes"),
        (lambda: network("volume", slopes=Slopes([(0, 0)], [1, 2])), "x, y, z"),
        (lambda: Samples.of_vectors([(0, 0)], [1], [1], slopes=Slopes([(0, 0)], [1, 2])), "slopes"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(InputError, match=message):
        make()
