"""Kriging against PyKrige, and its likelihood against plain NumPy."""

from dataclasses import asdict

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pykrige import OrdinaryKriging, OrdinaryKriging3D, UniversalKriging
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

from interp import Auto, InputError, Kriging, Samples
from interp.drift import Drift
from interp.kernels.matern import correlation_sum, correlations, matern_table
from interp.methods import robust
from interp.methods.covariance import Frame, Likelihood

random = np.random.default_rng(0)
POINTS, AT = random.uniform(0, 100, (50, 3)), random.uniform(-20, 120, (150, 3))
VALUES = np.sin(POINTS[:, 0] / 20) + POINTS[:, 1] / 50 + random.normal(0, 0.2, 50)
GIVEN = {"sill": 2.0, "length": 30.0, "smoothness": 0.5, "nugget": 0.1, "anisotropy": 1}
# PyKrige's exponential falls to 1/e at a third of its range.
VARIOGRAM = {
    "variogram_model": "exponential",
    "variogram_parameters": {"psill": 2.0, "range": 90.0, "nugget": 0.1},
}


def matern(d, smoothness):
    t = np.sqrt(2 * smoothness) * np.where(d > 0, d, 1)
    value = 2 ** (1 - smoothness) / gamma(smoothness) * t**smoothness * kv(smoothness, t)
    return np.where(d > 0, value, 1)


def covariance(a, b, sill, length, smoothness, anisotropy=1, angle=0, height=np.inf, **_):
    sin, cos = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    axes = np.array([(sin, cos, 0), (cos * anisotropy, -sin * anisotropy, 0), (0, 0, 0)]) / length
    axes[2, 2] = 1 / height
    axes = axes[:, : a.shape[1]]
    return sill * matern(cdist(a @ axes.T, b @ axes.T), smoothness)


@pytest.mark.parametrize("smoothness", [0.25, 0.5, 1, 1.5, 3.7, 8, 20])
def test_the_table_is_the_bessel_function(smoothness):
    d, targets = np.append(0, np.geomspace(1e-8, 1e3, 5000)), np.zeros((4, 5001))
    targets[:] = d / 2
    table, origin, summed = matern_table(smoothness), np.zeros((4, 1)), np.empty(len(d))
    assert_allclose(correlations(table, origin, targets)[0], matern(d, smoothness), 0, 1e-9)
    correlation_sum(table, origin, np.array([3.0]), targets, summed)
    assert_allclose(summed, 3 * matern(d, smoothness), 0, 3e-9)


def assert_equals_peer(surface, at, peer, atol=1e-7, **known):
    value, variance = map(np.asarray, peer)
    assert_allclose(surface.predict(at, **known), value, atol=atol)
    assert_allclose(surface.sigma(at, **known) ** 2, variance, atol=atol)


@pytest.mark.parametrize(("anisotropy", "angle"), [(1, 0), (3, 0), (2.5, 30), (4, 125)])
@pytest.mark.parametrize("trend", [0, 1])
def test_ordinary_and_universal_equal_pykrige(anisotropy, angle, trend):
    kind, drift = [(OrdinaryKriging, {}), (UniversalKriging, {"drift_terms": ["regional_linear"]})][
        trend
    ]
    turned = {"anisotropy_scaling": anisotropy, "anisotropy_angle": 90 - angle}
    peer = kind(*POINTS.T[:2], VALUES, **VARIOGRAM, **drift, **turned)
    method = Kriging(**GIVEN | {"anisotropy": anisotropy}, angle=angle, trend=trend)
    surface = method.fit(Samples(POINTS[:, :2], VALUES))
    assert_equals_peer(surface, AT[:, :2], peer.execute("points", *AT.T[:2]))


def test_a_volume_equals_pykrige():
    peer = OrdinaryKriging3D(*POINTS.T, VALUES, **VARIOGRAM, anisotropy_scaling_z=3)
    surface = Kriging(**GIVEN, height=10).fit(Samples(POINTS, VALUES))
    assert_equals_peer(surface, AT, peer.execute("points", *AT.T))


@pytest.mark.parametrize("shift", [(179.5, 40), (10, -88)])
def test_a_small_part_of_the_sphere_equals_pykrige(shift):
    """PyKrige measures along the arc, which over 100 km differs from the chord by a metre."""
    points, at = POINTS[:, :2] / 100 + shift, AT[:, :2] / 100 + shift
    degrees = {"psill": 2.0, "range": np.degrees(90 / 6371.0088), "nugget": 0.1}
    peer = OrdinaryKriging(*points.T, VALUES, "exponential", degrees, coordinates_type="geographic")
    surface = Kriging(**GIVEN).fit(Samples(points, VALUES, geographic=True))
    assert_equals_peer(surface, at, peer.execute("points", *at.T), atol=1e-4)


@pytest.mark.parametrize("name", ["covariate", "elevation"])
def test_a_drift_equals_pykrige_but_for_its_weak_prior(name):
    values = VALUES + 0.1 * POINTS[:, 2]
    peer = UniversalKriging(
        *POINTS.T[:2], values, **VARIOGRAM, drift_terms=["specified"], specified_drift=[POINTS.T[2]]
    ).execute("points", *AT.T[:2], specified_drift_arrays=[AT.T[2]])
    method = Kriging(**GIVEN, height=1e30, drift="elevation" if name == "elevation" else None)
    surface = method.fit(Samples(POINTS[:, :2], values, **{name: POINTS[:, 2]}))
    assert_equals_peer(surface, AT[:, :2], peer, atol=0.005, **{name: AT[:, 2]})


def test_elevation_can_earn_its_place_under_a_given_covariance():
    samples = Samples(POINTS[:, :2], VALUES + 0.1 * POINTS[:, 2], elevation=POINTS[:, 2])
    assert Kriging(**GIVEN).fit(samples).method.drift == "elevation"
    samples = Samples(POINTS[:, :2], VALUES, elevation=POINTS[:, 2])
    assert Kriging(**GIVEN).fit(samples).method.drift == "none"


def test_each_samples_own_error_joins_the_diagonal():
    points, at, error = POINTS[:, :2], AT[:, :2], np.linspace(0, 1, 50)
    given = GIVEN | {"smoothness": 1.7}
    matrix = covariance(points, points, **given) + np.diag(0.1 + error**2)
    matrix = np.block([[matrix, np.ones((50, 1))], [np.ones(50), 0]])
    right = np.vstack([covariance(points, at, **given), np.ones(len(at))])
    weights = np.linalg.solve(matrix, right)
    variance = 2.1 + np.mean(error**2) - (weights * right).sum(axis=0)
    surface = Kriging(**given).fit(Samples(points, VALUES, error=error))
    assert_equals_peer(surface, at, (VALUES @ weights[:50], variance), atol=1e-6)


def test_one_useless_instrument_does_not_widen_sigma_everywhere():
    points, at = POINTS[:, :2], AT[:, :2]
    surface = Kriging(**GIVEN).fit(Samples(points, VALUES, error=[1e4] + [0.1] * 49))
    without = Kriging(**GIVEN).fit(Samples(points[1:], VALUES[1:], error=0.1))
    assert_allclose(surface.sigma(at), without.sigma(at), rtol=0.01)


def test_a_distrusted_reading_has_less_say():
    points, values = POINTS[:, :2], VALUES + 3 * (np.arange(50) == 0)
    found = [
        Kriging(**GIVEN).fit(Samples(points, values, confidence=[w] + [1] * 49)).predict(points[0])
        for w in (1, 0.5, 0.1, 1e-6, 0)
    ]
    assert (np.diff(np.ravel(found)) < 0).all()
    assert found[-2] == pytest.approx(found[-1], abs=1e-4)


@pytest.mark.parametrize("smoothness", [None, 0.25, 1.5])
@pytest.mark.parametrize("geographic", [False, True])
def test_without_a_nugget_it_passes_through_the_samples(smoothness, geographic):
    points = POINTS[:, :2] / 10
    surface = Kriging(smoothness=smoothness, nugget=0).fit(
        Samples(points, VALUES, geographic=geographic)
    )
    found = [surface.predict(point)[0] for point in points]
    assert_allclose(found, VALUES, rtol=0, atol=1e-5)
    assert surface.sigma(points).max() < 1e-3


def likelihood(samples, degree, **given):
    frame, drift = Frame.of(samples, False), Drift.of(samples, degree, False)
    return Likelihood(samples, frame, drift, given)


def trials(search):
    *_, usual, spread = np.transpose(search.unknowns)
    for turn in range(3):
        stray = np.random.default_rng(turn).normal(0, 0.6, len(usual))
        yield usual + spread * stray, stray @ stray


@pytest.mark.parametrize(("dimensions", "degree"), [(2, 0), (2, 1), (3, 1)])
def test_the_misfit_is_the_likelihood_of_the_contrasts(dimensions, degree):
    points, error = POINTS[:, :dimensions], np.linspace(0, 0.2, 50)
    search = likelihood(Samples(points, VALUES, error=error), degree)
    design = np.c_[np.ones(50), points][:, : 1 + degree * dimensions]
    contrasts = np.linalg.svd(design)[0][:, design.shape[1] :]
    differences = []
    for unknowns, prior in trials(search):
        given = asdict(search.covariance(unknowns))
        matrix = covariance(points, points, **given) + np.diag(given["nugget"] + error**2)
        matrix, seen = contrasts.T @ matrix @ contrasts, VALUES @ contrasts
        expected = np.linalg.slogdet(matrix)[1] + seen @ np.linalg.solve(matrix, seen)
        differences.append(search.misfit(unknowns)[0] - prior - expected)
    assert np.ptp(differences) < 1e-4  # they differ by a constant


@pytest.mark.parametrize("given", [{}, {"anisotropy": 2.0, "nugget": 0.1}, {"angle": 30.0}])
@pytest.mark.parametrize("space", ["plane", "volume", "sphere"])
def test_the_misfits_gradient(space, given):
    points = POINTS if space == "volume" else POINTS[:, :2] / 3
    search = likelihood(Samples(points, VALUES, geographic=space == "sphere"), 1, **given)
    unknowns, _ = next(trials(search))
    expected = [
        (search.misfit(unknowns + step)[0] - search.misfit(unknowns - step)[0]) / 2e-4
        for step in 1e-4 * np.eye(len(unknowns))
    ]
    assert_allclose(search.misfit(unknowns)[1], expected, rtol=2e-3, atol=2e-3)


@pytest.mark.parametrize("count", [350, 900])  # the likelihood of the second is by blocks
def test_the_parameters_of_a_simulated_field_are_recovered(count):
    truth = {"sill": 4, "length": 20, "smoothness": 1.5, "anisotropy": 2.5, "angle": 60}
    random = np.random.default_rng(1)
    points = random.uniform(0, 100, (count + 700, 2))
    matrix = covariance(points, points, **truth) + 0.1 * np.eye(len(points))
    values = 50 + np.linalg.cholesky(matrix) @ random.normal(size=len(points))
    surface = Kriging().fit(Samples(points[:count], values[:count]))
    found = vars(surface.method)
    for name, value in (truth | {"nugget": 0.1}).items():
        assert 1 / 2 < found[name] / value < 2, name
    assert found["angle"] == pytest.approx(60, abs=8)
    missed = np.abs(surface.predict(points[count:]) - values[count:])
    assert 0.85 < np.mean(missed < 1.645 * surface.sigma(points[count:])) < 0.95


@pytest.mark.parametrize("folds", [50, 6])
@pytest.mark.parametrize("trend", [0, 2])
def test_residuals_in_closed_form_equal_refitting(folds, trend):
    method, points = Kriging(**GIVEN, trend=trend, drift="none"), POINTS[:, :2]
    labels = np.arange(50) % folds
    residuals, sigmas = method._model(Samples(points, VALUES)).held_out(labels)
    for held in (labels == fold for fold in range(folds)):
        rest = method.fit(Samples(points[~held], VALUES[~held]))
        assert_allclose(residuals[held], rest.predict(points[held]) - VALUES[held], atol=1e-7)
        assert_allclose(sigmas[held], rest.sigma(points[held]), atol=1e-7)


def discounted(points, values, at, least, limit=None):
    """Ordinary kriging in which each outlier has the extra variance that makes it ordinary."""
    count, right = len(points), np.append(values, 0)
    matrix = covariance(points, points, **GIVEN) + 0.1 * np.eye(count)
    matrix = np.block([[matrix, np.ones((count, 1))], [np.ones(count), 0]])
    extra, suspects = np.zeros(count), None
    for _ in range(3):
        inverse = np.linalg.inv(matrix + np.diag([*extra, 0]))
        precision = inverse.diagonal()[:count]
        squares, variances = ((inverse @ right)[:count] / precision) ** 2, 1 / precision - extra
        ratios = squares / variances
        limit = limit or 4 * ratios.clip(max=20 * np.median(ratios)).mean()
        excess = squares / np.maximum(limit * variances, least**2) - 1
        suspects = excess > 0 if suspects is None else suspects
        extra = suspects * excess.clip(0) * variances
    rows = np.c_[covariance(at, points, **GIVEN), np.ones(len(at))]
    return rows @ np.linalg.solve(matrix + np.diag([*extra, 0]), right), limit


@pytest.mark.parametrize("folds", [50, 6])
def test_robust_kriging_and_its_residuals_equal_plain_solves(folds):
    points, values, labels = POINTS[:, :2], VALUES.copy(), np.arange(50) % folds
    values[[3, 20]] += 6, -4
    method, least = Kriging(**GIVEN, drift="none"), 0.05 * values.std()
    fit = robust.discounting(method._model(Samples(points, values)))
    expected, limit = discounted(points, values, AT[:, :2], least)
    assert_allclose(fit.at(AT.T * [[1], [1], [0]]), expected, atol=1e-6)
    assert "less weight to 2 readings" in fit.notes[0]
    residuals = fit.residuals(labels)
    for held in (labels == fold for fold in range(folds)):
        expected, _ = discounted(points[~held], values[~held], points[held], least, limit)
        assert_allclose(residuals[held], expected - values[held], atol=1e-6)


def test_one_sample_has_a_sigma_only_under_a_given_covariance():
    for value in 0, 3, 1013.2:
        assert np.isnan(Kriging().fit(Samples([(0, 0)], [value])).sigma([(5, 0)]))
    surface = Kriging(**GIVEN).fit(Samples([(0, 0)], [3]))
    assert surface.sigma([(30, 0)]) ** 2 == pytest.approx(2 * (2.1 - 2 / np.e))
    assert "sigma is not known" not in " ".join(surface.notes)


@pytest.mark.parametrize("kind", [Kriging, Auto])
def test_small_residuals_between_the_samples_do_not_vouch_for_far_places(kind):
    def swell(points):
        return np.sin(points[:, 0] / 60) * np.cos(points[:, 1] / 80)

    surface, far = kind().fit(Samples(POINTS[:, :2], swell(POINTS))), 5 * AT[:, :2] + 150
    assert np.mean(((surface.predict(far) - swell(far)) / surface.sigma(far)) ** 2) < 2**2


def test_a_fitted_method_can_be_used_again():
    surface = Kriging().fit(Samples(POINTS, VALUES))
    again = surface.method.fit(surface.samples)
    assert_allclose(again.predict(AT), surface.predict(AT))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"length": 0}, "above 0"),
        ({"smoothness": 21}, "up to 20"),
        ({"nugget": -1}, "0 or more"),
        ({"drift": "height"}, "none, elevation"),
        ({"anisotropy": 2}, "Leave the anisotropy out"),
    ],
)
def test_bad_arguments(settings, message):
    with pytest.raises(InputError, match=message):
        Kriging(**settings).fit(Samples(POINTS[:, :2] * (3.6, 0.5), VALUES, geographic=True))
