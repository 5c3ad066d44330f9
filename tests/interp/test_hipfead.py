"""Ruffhead's weights against his equation 11, and the radius that leaves no hole."""

import numpy as np
import pytest
from networks import AREAS, network
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod
from scipy.spatial.distance import cdist

from interp import Hipfead, Samples
from interp.analysis import grid_for


def distances(at, samples):
    if not samples.geographic:
        return cdist(at, samples.points)
    ends = np.broadcast_arrays(*at.T[..., None], *samples.points.T)
    return Geod(a=6371.0088, f=0).inv(*ends)[2]


def equation_11(d, samples, power, r_join):
    w = np.where(d <= r_join, 1 / d, np.maximum(2 * r_join - d, 0) / r_join**2) ** power
    with np.errstate(invalid="ignore"):
        return w @ (samples.confidence * samples.values) / (w @ samples.confidence)


@pytest.mark.parametrize("area", AREAS)
@pytest.mark.parametrize("power", [0.01, 1, 2, 3, 4.7, 15, 16])
@pytest.mark.parametrize("r_join", [90, 400, 30_000])
def test_equals_equation_11(area, power, r_join):
    samples, at = network(area)
    surface = Hipfead(power, r_join).fit(samples)
    expected = equation_11(distances(at, samples), samples, power, r_join)
    assert_allclose(surface.predict(at), expected, atol=1e-9)
    assert_array_equal(surface.predict(samples.points), samples.values)


@pytest.mark.parametrize("scale", [1e-90, 1, 1e90])
@pytest.mark.parametrize("power", [1e4, 1e100])
def test_no_power_or_scale_overflows(scale, power):
    samples = Samples(np.array([(0, 0), (1, 0), (0, 3)]) * scale, [1, 2, 3])
    at = np.array([(1e-9, 0), (0.6, 0), (0, 4.9), (0, 5.1)]) * scale
    assert_allclose(Hipfead(power, scale).fit(samples).predict(at), [1, 2, 3, np.nan])


@pytest.mark.parametrize("area", [area for area in AREAS if area != "volume"])
@pytest.mark.parametrize("count", [1, 2, 4, 150])
def test_the_default_grid_has_no_holes(area, count):
    samples, _ = network(area, count)
    surface = Hipfead().fit(samples)
    assert np.isfinite(surface.grid(grid_for(samples), ["value"])["value"]).all()
    assert not any("r_join" in note for note in surface.method.fit(samples).notes)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_covering_bound_is_tight_and_holes_are_noted(dimensions):
    samples = Samples([np.zeros(dimensions), np.full(dimensions, 100)], [1, 2])
    gap = np.sqrt(108**2 + 8**2 * (dimensions - 1))  # to a far corner of the margin
    if dimensions == 3:
        gap = np.sqrt(108**2 + 50**2 + 8**2)  # to the middle of an edge
    assert gap < 2 * Hipfead().fit(samples).method.r_join < 1.03 * gap
    for factor, holes in (0.98, True), (1.001, False):
        notes = Hipfead(r_join=factor * gap / 2).fit(samples).notes
        assert any("no estimate" in note for note in notes) == holes


def test_the_power_has_the_least_leave_one_out_error():
    samples, _ = network("plane")
    d = distances(samples.points, samples) + np.diag(np.full(len(samples), np.inf))
    errors = {
        power: np.linalg.norm(equation_11(d, samples, power, 900) - samples.values)
        for power in (1, 1.5, 2, 3, 4, 6, 8)
    }
    assert Hipfead(r_join=900).fit(samples).method.power == min(errors, key=errors.get) != 2


def test_noise_widens_the_radius():
    smooth, _ = network("plane")
    noise = Samples(smooth.points, np.random.default_rng(1).normal(size=len(smooth)))
    assert Hipfead().fit(noise).method.r_join > 1.4 * Hipfead().fit(smooth).method.r_join
