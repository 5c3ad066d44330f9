"""Linear and natural neighbour interpolation against SciPy, MetPy and whole Voronoi diagrams."""

import numpy as np
import pytest
from metpy.interpolate import natural_neighbor_to_points
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import LinearNDInterpolator, RegularGridInterpolator
from scipy.spatial import ConvexHull, SphericalVoronoi, Voronoi
from scipy.spatial.transform import Rotation

from interp import Grid, Linear, NaturalNeighbour, Samples

both = pytest.mark.parametrize("method", [Linear(), NaturalNeighbour()], ids=lambda m: m.name)
flat_spaces = pytest.mark.parametrize("dimensions", [2, 3])
# Two corners of a network on the sphere.
REGIONS = {
    "date line": ((165, -50), (195, -30)),
    "pole": ((0, 70), (360, 89)),
    "most of a hemisphere": ((-85, -70), (85, 70)),
    "globe": ((-180, -85), (180, 85)),
}
regions = pytest.mark.parametrize("region", REGIONS)


def unit(lon_lat):
    lon, lat = np.radians(lon_lat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def lattice(side, dimensions):
    return np.indices([side] * dimensions).reshape(dimensions, -1).T.astype(float)


def scattered(low, high, count=60, targets=200):
    random = np.random.default_rng(0)
    points, at = (random.uniform(low, high, (size, len(low))) for size in (count, targets))
    return points, random.normal(size=count), at


@flat_spaces
def test_linear_equals_scipy(dimensions):
    points, values, at = scattered([0] * dimensions, [1] * dimensions, 300, 2000)
    expected = LinearNDInterpolator(points, values)(at)
    assert np.isnan(expected).any()
    assert_allclose(Linear().fit(Samples(points, values)).predict(at), expected, atol=1e-11)


@regions
def test_linear_on_the_sphere_follows_the_ray_through_the_hull(region):
    points, values, at = scattered(*REGIONS[region])
    hull, expected = ConvexHull(unit(points)), np.full(len(at), np.nan)
    for corners in hull.simplices[hull.equations[:, 3] < 0]:
        weights = np.linalg.solve(unit(points[corners]).T, unit(at).T).T
        inside = (weights >= 0).all(axis=1)
        expected[inside] = weights[inside] @ values[corners] / weights[inside].sum(axis=1)
    found = Linear().fit(Samples(points, values, geographic=True)).predict(at)
    assert_allclose(found, expected, atol=1e-10)


def test_natural_neighbour_equals_metpy():
    points, values, at = scattered((0, 0), (100, 100))
    found = NaturalNeighbour().fit(Samples(points, values)).predict(at)
    inside = np.isfinite(LinearNDInterpolator(points, values)(at))
    assert_array_equal(np.isfinite(found), inside)
    expected = natural_neighbor_to_points(points, values, at[inside])
    assert_allclose(found[inside], expected, atol=1e-8)


def stolen_mean(sizes, points, values, target):
    lost = sizes(points)[: len(values)] - sizes(np.vstack([points, target]))[: len(values)]
    return lost @ values / lost.sum()


@flat_spaces
def test_natural_neighbour_weighs_by_stolen_volume(dimensions):
    points, values, _ = scattered([0] * dimensions, [1] * dimensions, 40)
    fence = 5 * lattice(2, dimensions) - 2  # closes every cell, and is too far to be a neighbour
    points = np.vstack([points, 1.2 * lattice(2, dimensions) - 0.1])
    values = np.append(values, np.arange(2**dimensions))

    def volumes(sites):
        diagram = Voronoi(np.vstack([sites, fence]))
        cells = (diagram.regions[cell] for cell in diagram.point_region[: len(sites)])
        return np.array([ConvexHull(diagram.vertices[cell]).volume for cell in cells])

    at = np.random.default_rng(1).uniform(0.2, 0.8, (8, dimensions))
    expected = [stolen_mean(volumes, points, values, target) for target in at]
    found = NaturalNeighbour().fit(Samples(points, values)).predict(at)
    assert_allclose(found, expected, atol=1e-9)


@regions
def test_natural_neighbour_on_the_sphere_weighs_by_stolen_area(region):
    points, values, at = scattered(*REGIONS[region], targets=25)
    found = NaturalNeighbour().fit(Samples(points, values, geographic=True)).predict(at)
    inside = np.isfinite(found)
    assert inside.sum() > 15

    def areas(sites):
        return SphericalVoronoi(sites).calculate_areas()

    expected = [stolen_mean(areas, unit(points), values, target) for target in unit(at[inside])]
    assert_allclose(found[inside], expected, atol=1e-8)


@flat_spaces
@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("origin", [0, 5e6])
def test_natural_neighbour_on_a_lattice(dimensions, turned, origin):
    """Every cell has its corners on one circle, and targets lie on edges, faces and the hull."""
    points, at = lattice(4, dimensions), lattice(19, dimensions) / 6
    turn = np.eye(dimensions)
    if turned:
        axis = (0, 0, 0.4) if dimensions == 2 else (0.3, 0.5, 0.4)
        turn = Rotation.from_rotvec(axis).as_matrix()[:dimensions, :dimensions]
    values = np.random.default_rng(2).normal(size=len(points))
    plain = NaturalNeighbour().fit(Samples(points, values)).predict(at)
    moved = NaturalNeighbour().fit(Samples(points @ turn * 70 + origin, values))
    assert_allclose(moved.predict(at @ turn * 70 + origin), plain, atol=2e-5, equal_nan=False)
    # In the middle of a cell, symmetry gives each corner the same weight.
    multilinear = RegularGridInterpolator([range(4)] * dimensions, values.reshape([4] * dimensions))
    middle = (at % 1 == 0.5).all(axis=1)
    assert_allclose(plain[middle], multilinear(at[middle]), atol=1e-12)


@both
@flat_spaces
@pytest.mark.parametrize("layout", ["scattered", "lattice", "simplex", "ring"])
@pytest.mark.parametrize("origin", [0, 5e6])
def test_a_plane_is_exact_up_to_the_hull_and_absent_beyond(method, dimensions, layout, origin):
    random = np.random.default_rng(3)
    ring = random.normal(size=(30, dimensions))
    points = (
        100
        * {
            "scattered": random.random((50, dimensions)),
            "lattice": lattice(4, dimensions) / 3,
            "simplex": np.eye(dimensions + 1, dimensions),
            "ring": ring / np.linalg.norm(ring, axis=1, keepdims=True),
        }[layout]
    )
    facets, middle = points[ConvexHull(points).simplices], points.mean(axis=0)
    on_hull = np.vstack([facets.mean(axis=1), 0.3 * facets[:, 0] + 0.7 * facets[:, 1]])
    pairs = points[random.integers(len(points), size=(200, 2))].mean(axis=1)
    near = [middle + (1 - gap) * (on_hull - middle) for gap in (1e-12, 1e-9, 1e-6, 1e-3)]
    at = np.vstack([on_hull, pairs, *near, points + 1e-10 * (middle - points)])
    slope = np.arange(1, dimensions + 1) / 100
    surface = method.fit(Samples(points + origin, points @ slope))
    assert_allclose(surface.predict(at + origin), at @ slope, atol=1e-5)
    assert_array_equal(surface.predict(points + origin), points @ slope)
    assert np.isnan(surface.predict(middle + 1.0001 * (on_hull - middle) + origin)).all()


@both
@pytest.mark.parametrize("layout", ["scattered", "lattice", "octahedron"])
def test_a_global_network_has_no_outside(method, layout):
    points = {
        "scattered": scattered(*REGIONS["globe"])[0],
        "lattice": np.mgrid[0:360:30, -75:76:30].reshape(2, -1).T,
        "octahedron": [(0, 0), (90, 0), (180, 0), (270, 0), (0, 90), (0, -90)],
    }[layout]
    surface = method.fit(Samples(points, np.arange(len(points)), geographic=True))
    assert np.isfinite(surface.predict(np.mgrid[-180:181:5, -90:91:5].reshape(2, -1).T)).all()


@both
def test_a_hemisphere_ends_at_the_equator(method):
    points = [(0, 0), (90, 0), (180, 0), (270, 0), (0, 90)]
    surface = method.fit(Samples(points, [1, 1, 1, 1, 2], geographic=True))
    found = surface.predict([(45, -0.01), (45, 0), (45, 40)])
    assert np.isnan(found[0]) and 1 <= found[1] < found[2] < 2


@both
def test_a_harbour_on_the_sphere_is_a_plane(method):
    """Stations some ten metres apart, where the globe's curvature is lost in rounding."""
    points, values, at = scattered((0, 0), (1e-3, 1e-3))
    expected = method.fit(Samples(points, values)).predict(at)
    surface = method.fit(Samples(np.add(points, (37, 0)), values, geographic=True))
    assert_allclose(surface.predict(np.add(at, (37, 0))), expected, atol=1e-4)


@both
def test_four_stations_on_one_circle_of_the_sphere(method):
    samples = Samples([(10, 40), (12, 40), (10, 42), (12, 42)], [0, 2, 0, 2], geographic=True)
    surface = method.fit(samples)
    assert_allclose(surface.predict([(11, 41), (10, 41), (13, 41)]), [1, 0, np.nan], atol=0.02)


@both
def test_a_thin_layer_is_still_a_volume(method):
    points, _, at = scattered((0, 0, 0), (1e6, 1e6, 50), 200)
    field = method.fit(Samples(points, points[:, 2]))
    found = field.predict(at)
    assert np.isfinite(found).mean() > 0.5
    assert_allclose(found, np.where(np.isfinite(found), at[:, 2], np.nan), atol=1e-4)


@both
def test_a_sample_that_cannot_be_told_from_another_is_noted(method):
    points = np.vstack([lattice(3, 2), (1, 1 + 1e-15)])
    surface = method.fit(Samples(points, np.arange(10)))
    assert any("Left out 1 sample" in note for note in surface.notes)
    assert np.isfinite(surface.grid(Grid((0, 2, 0, 2), (9, 9)), ["value"])["value"]).all()
