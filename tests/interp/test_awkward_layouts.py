"""The methods that work from neighbours, on layouts with ties or without any width."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Geod
from scipy.spatial.distance import cdist

from interp import Barnes, CubicShepard, Hipfead, Linear, NaturalNeighbour, Nearest, Samples

NEED_WIDTH = [CubicShepard(), Linear(), NaturalNeighbour()]
every_method = pytest.mark.parametrize(
    "method", [*NEED_WIDTH, Barnes(), Hipfead(), Nearest()], ids=lambda method: method.name
)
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
@pytest.mark.parametrize("layout", THIN)
def test_no_width_gives_a_finite_field(method, layout):
    points, geographic = THIN[layout]
    values = np.sin(np.arange(len(points)))
    surface = method.fit(Samples(points, values, geographic=geographic))
    at = np.random.default_rng(1).uniform(
        np.min(points, axis=0) - 0.05, np.max(points, axis=0), (50, len(points[0]))
    )
    assert np.isfinite(surface.predict(at)).all()
    if method.name != "barnes":
        assert_allclose(surface.predict(points), values, atol=1e-12)
    (note,) = (note for note in surface.notes if note.startswith("The samples "))
    assert ("so the field is" in note) == (method in NEED_WIDTH)


@pytest.mark.parametrize("method", NEED_WIDTH, ids=lambda method: method.name)
@pytest.mark.parametrize("layout", LINES)
def test_along_a_line_the_field_is_linear(method, layout):
    points, geographic = LINES[layout]
    points, values = np.array(points), np.sin(np.arange(len(points)))
    surface = method.fit(Samples(points, values, geographic=geographic))
    found = surface.predict(0.75 * points[:-1] + 0.25 * points[1:])
    assert_allclose(found, 0.75 * values[:-1] + 0.25 * values[1:], atol=0.01)


@every_method
@pytest.mark.parametrize("space", ["plane", "volume", "sphere"])
@pytest.mark.parametrize("count", [1, 2, 3, 40])
def test_equal_values_give_exactly_that_value(method, space, count):
    points = np.random.default_rng(2).random((count, 3 if space == "volume" else 2))
    surface = method.fit(Samples(points, [1013.2] * count, geographic=space == "sphere"))
    at = np.vstack([points, 0.7 * points + 0.3 * points.mean(axis=0)])
    assert_array_equal(surface.predict(at), 1013.2)


@every_method
@pytest.mark.parametrize("space", ["plane", "volume", "sphere"])
def test_ties_in_a_lattice_do_not_go_by_order_or_origin(method, space):
    dimensions, random = 3 if space == "volume" else 2, np.random.default_rng(3)
    points, at = (
        np.indices([side] * dimensions).reshape(dimensions, -1).T * 13.2 / (side - 1)
        for side in (5, 17)
    )
    values, order = random.normal(size=len(points)), random.permutation(len(points))
    shift = (173.3, 0) if space == "sphere" else (4e6 + 0.1, -7e6, 5e6)[:dimensions]
    here, there = (
        method.fit(Samples(points[rows] + by, values[rows], geographic=space == "sphere"))
        for rows, by in [(slice(None), 0), (order, shift)]
    )
    assert_allclose(there.predict(at + shift), here.predict(at), atol=1e-4)


@pytest.mark.parametrize("space", ["plane", "volume", "sphere"])
def test_nearest_is_the_nearest(space):
    random = np.random.default_rng(4)
    points, at = random.uniform(-90, 90, (2, 200, 3 if space == "volume" else 2))
    d = cdist(at, points)
    if space == "sphere":
        points, at = points * (2, 1), at * (2, 1)
        d = Geod(a=1, f=0).inv(*np.broadcast_arrays(*at.T[..., None], *points.T))[2]
    surface = Nearest().fit(Samples(points, np.arange(200), geographic=space == "sphere"))
    assert_array_equal(surface.predict(at), d.argmin(axis=1))


def test_of_samples_equally_near_the_lowest_counts():
    surface = Nearest().fit(Samples([(0, 0), (2, 0), (0, 2), (2, 2)], [4, 3, 1, 2]))
    assert_array_equal(surface.predict([(1, 0), (1, 1), (2, 1)]), [3, 1, 2])
