"""Barnes's analysis against its formula and MetPy, and its tuning against real leave-one-out."""

import numpy as np
import pytest
from metpy.interpolate import inverse_distance_to_points
from networks import AREAS, network
from numpy.testing import assert_allclose
from pyproj import Geod
from scipy.spatial.distance import cdist

from interp import Barnes, Samples
from interp.methods.barnes import _left_out


def formula(samples, at, length, passes, gamma, kept=slice(None)):
    points, missed = samples.points[kept], samples.values[kept]

    def mean(at, values, kappa):
        d = cdist(at, points)
        if samples.geographic:
            d = Geod(a=6371.0088, f=0).inv(*np.broadcast_arrays(*at.T[..., None], *points.T))[2]
        w = samples.confidence[kept] * np.exp((d.min(axis=1)[:, None] ** 2 - d**2) / kappa)
        return w @ values / w.sum(axis=1)

    total = 0
    for kappa in [length**2] + [gamma * length**2] * (passes - 1):
        total, missed = total + mean(at, missed, kappa), missed - mean(points, missed, kappa)
    return total


@pytest.mark.parametrize("area", AREAS)
@pytest.mark.parametrize("length", [5, 300, 30_000])
@pytest.mark.parametrize("passes", [1, 2, 4])
def test_equals_the_formula(area, length, passes):
    samples, at = network(area)
    found = Barnes(length, passes, 0.4).fit(samples).predict(at)
    assert_allclose(found, formula(samples, at, length, passes, 0.4), atol=1e-8)


def test_two_passes_equal_two_of_metpy():
    samples, at = network("plane")
    points, values = samples.points, samples.values

    def metpy(values, at, gamma):  # its weights are exp(-d^2 / (kappa gamma))
        return inverse_distance_to_points(points, values, at, 1e5, gamma, 400**2, kind="barnes")

    first = metpy(values, at, 1)
    second = first + metpy(values - metpy(values, points, 1), at, 0.3)
    for passes, expected in (1, first), (2, second):
        found = Barnes(400, passes).fit(Samples(points, values)).predict(at)
        assert_allclose(found, expected, atol=1e-10)


@pytest.mark.parametrize("length", [1e-200, 0.01])
def test_far_from_the_data_is_the_nearest_value(length):
    surface = Barnes(length, 3).fit(Samples([(0, 0), (1, 0), (0, 1)], [1, 2, 3]))
    assert_allclose(surface.predict([(1e6, 0), (0, 1e6), (-50, -50)]), [2, 3, 1])


@pytest.mark.parametrize("area", ["plane", "volume", "pole"])
def test_no_left_out_sample_leaks_through_the_residuals(area):
    samples, _ = network(area, 20)
    everyone = np.arange(len(samples))
    for passes, errors in zip((1, 2, 3), _left_out(samples, everyone, 500, 0.3), strict=False):
        expected = [
            formula(samples, samples.points[[i]], 500, passes, 0.3, everyone != i)[0]
            for i in everyone
        ]
        assert_allclose(errors + samples.values, expected, atol=1e-10)


@pytest.mark.parametrize("count", [150, 900])
def test_tuning_smooths_noise_and_keeps_signal(count):
    clean, at = network("plane", count)
    noise = np.random.default_rng(1).normal(size=count)
    surface = Barnes().fit(Samples(clean.points, clean.values + noise))
    assert np.std(surface.predict(clean.points) - clean.values) < 0.5
    truth = np.sin(5 * (at - AREAS["plane"][0]) / (3000, 2000)).sum(axis=1)
    assert np.std(Barnes().fit(clean).predict(at) - truth) < 0.1
