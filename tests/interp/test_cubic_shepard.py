"""Renka's method against its definition, on cubics, and on ill-placed samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod

from interp import CubicShepard, Samples


def offsets(node, points, geographic):
    if not geographic:
        return points - node
    azimuth, _, d = Geod(a=6371.0088, f=0).inv(*np.broadcast_arrays(*node, *points.T))
    return np.column_stack([d * np.sin(np.radians(azimuth)), d * np.cos(np.radians(azimuth))])


def terms(x):
    powers = [p for p in np.ndindex(*[4] * x.shape[1]) if 0 < sum(p) <= 3]
    return np.column_stack([(x**p).prod(axis=1) for p in powers])


def cshep(samples, at, in_fit, in_reach):
    weighted = total = 0
    for node, value, w in zip(samples.points, samples.values, samples.confidence, strict=True):
        x = offsets(node, samples.points, samples.geographic)
        d = np.linalg.norm(x, axis=1)
        order = np.argsort(d)[1:]
        near, r, big_r = order[:in_fit], d[order[in_fit]], d[order[in_reach]]
        rows = ((r - d[near]) / (r * d[near]))[:, None]
        rises = (samples.values[near] - value)[:, None]
        cubic = np.linalg.lstsq(rows * terms(x[near] / r), rows * rises)[0][:, 0]
        x = offsets(node, at, samples.geographic)
        d = np.linalg.norm(x, axis=1)
        weight = w * (np.maximum(big_r - d, 0) / (big_r * d)) ** 3
        weighted, total = weighted + weight * (value + terms(x / r) @ cubic), total + weight
    with np.errstate(invalid="ignore"):
        return weighted / total


@pytest.mark.parametrize(
    ("low", "high", "geographic"),
    [
        ((4e6, -7e6), (4e6 + 30, -7e6 + 20), False),
        ((0, 0, 0), (2, 2, 1), False),
        ((165, -50), (195, -30), True),
        ((0, 70), (360, 89), True),
        ((-180, -80), (180, 80), True),
    ],
    ids=["plane", "volume", "date line", "pole", "globe"],
)
def test_equals_the_definition(low, high, geographic):
    random, size = np.random.default_rng(0), np.subtract(high, low)
    points = random.uniform(low, high, (400, len(low)))
    at = random.uniform(low - size * (not geographic), high, (300, len(low)))
    x = (points - low) / size
    if geographic:
        lon, lat = np.radians(points).T
        x = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    values = np.exp(x.sum(axis=1) / 5) + x[:, 0] + x[:, 1]
    samples = Samples(points, values, geographic=geographic, confidence=random.uniform(0.2, 1, 400))
    counts = (25, 30) if len(low) == 2 else (45, 60)
    surface = CubicShepard(*counts).fit(samples)
    assert_allclose(surface.predict(at), cshep(samples, at, *counts), atol=1e-8)
    assert_array_equal(surface.predict(points), values)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("layout", ["few", "many", "lattice"])
def test_reproduces_cubics(dimensions, layout):
    random = np.random.default_rng(1)
    points = random.random(({"few": 10 * dimensions, "many": 5000}.get(layout, 0), dimensions))
    if layout == "lattice":
        points = np.indices([5] * dimensions).reshape(dimensions, -1).T / 4
    at = random.random((200, dimensions))
    cubic = random.normal(size=terms(at).shape[1])
    surface = CubicShepard().fit(Samples(points, 3 + terms(points) @ cubic))
    assert_allclose(surface.predict(at), 3 + terms(at) @ cubic, atol=1e-8)
    assert not any("a quadratic" in note for note in surface.notes)


@pytest.mark.parametrize(("count", "degree"), [(4, 1), (9, 2)])
def test_few_samples_get_a_lower_degree(count, degree):
    points, at = np.random.default_rng(2).random((2, count, 2))
    points[:4] = (0, 0), (1, 0.1), (0.1, 1), (1, 0.9)
    polynomial = terms(np.full((1, 2), 2))[0] <= 2**degree
    surface = CubicShepard().fit(Samples(points, terms(points) @ polynomial))
    assert_allclose(surface.predict(at), terms(at) @ polynomial, atol=1e-8)
    assert any("a quadratic or a plane" in note for note in surface.notes)


def track(waver):
    random, x = np.random.default_rng(3), np.linspace(0, 100, 400)
    points = np.column_stack([x, 10 * np.sin(x / 10) + waver * random.normal(size=400)])
    return Samples(points, np.sin(x / 7) + 0.05 * random.normal(size=400))


@pytest.mark.parametrize("waver", [0.001, 0.1, 0.3])
def test_a_noisy_track_makes_no_cliffs_beside_it(waver):
    samples = track(waver)
    surface = CubicShepard().fit(samples)
    assert np.abs(surface.predict(np.add(samples.points, (0, 2)))).max() < 2.5
    assert any("nearly in line" in note for note in surface.notes)


def test_wild_swings_are_doubted():
    points = np.vstack([np.random.default_rng(4).random((40, 2)), [(30, 30), (-30, 30)]])
    surface = CubicShepard().fit(Samples(points, np.append(points[:40, 0] ** 3, [0, 0])))
    assert any("swing" in note for note in surface.notes)
