"""What must hold for every method, in every space."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError, dataclass, replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from interp import Grid, Multiquadric, Samples, Shepard
from interp.methods import METHODS

R_EARTH = 6371.0088
SPACES = {"plane": 2, "volume": 3, "sphere": 2}


# The formulas in plain NumPy, sharing no code with the library.
def distances(a, b, geographic):
    if not geographic:
        return np.linalg.norm(a[:, None] - b[None], axis=2)
    (lon1, lat1), (lon2, lat2) = np.radians(a).T[..., None], np.radians(b).T[:, None]
    h = (
        np.sin((lat1 - lat2) / 2) ** 2
        + np.cos(lat1) * np.cos(lat2) * np.sin((lon1 - lon2) / 2) ** 2
    )
    return 2 * R_EARTH * np.arcsin(np.sqrt(h))


def reduced_weights(method, samples, points):
    radius = np.where(np.isnan(samples.radius), method.radius, samples.radius)
    t = distances(points, samples.points, samples.geographic) / radius
    shape = {
        "linear": 1 - t,
        "smooth": 1 - 3 * t**2 + 2 * t**3,
        "gaussian": (np.exp(-0.5 * (3 * t) ** 2) - np.exp(-4.5)) / (1 - np.exp(-4.5)),
    }[method.dropoff]
    return np.where(t < 1, samples.confidence * shape, 0)


def shepard(method, samples, points):
    big_w, u = samples.confidence, method.power
    w = {"none": 1, "confidence": big_w, "reach": reduced_weights(method, samples, points)}
    d = distances(points, samples.points, samples.geographic)
    weights = w[method.weights] / (d**u + method.lift**u * (1 - big_w) / big_w)
    with np.errstate(invalid="ignore"):
        return weights @ samples.values / weights.sum(axis=1)


def multiquadric(method, samples, points):
    def q(at):
        d = distances(at, samples.points, samples.geographic)
        return np.hypot(
            2 * R_EARTH * np.sin(d / R_EARTH / 2) if samples.geographic else d, method.c
        )

    low = samples.values.min()
    return low + q(points) @ np.linalg.solve(q(samples.points), samples.values - low)


FORMULAS = {"shepard": shepard, "multiquadric": multiquadric}


@dataclass
class Case:
    method: object
    exact: bool = True
    bounded: bool = False


CASES = [
    *(Case(method(), bounded=method is Shepard) for method in METHODS.values()),
    *(Case(Multiquadric(c=c)) for c in (0, 40)),
    *(Case(Shepard(power=power), bounded=True) for power in (0.3, 0.5, 1, 2, 7.5, 8, 9)),
    *(
        Case(Shepard(power, weights, lift, dropoff=dropoff), exact=not lift, bounded=True)
        for power, weights, lift, dropoff in [
            *product([2, 4.2], ["none", "confidence", "reach"], [0, 150], ["linear"]),
            *product([2, 3.3], ["reach"], [0], ["smooth", "gaussian"]),
        ]
    ),
]
every_case = pytest.mark.parametrize("case", CASES, ids=lambda case: repr(case.method))


@st.composite
def networks(draw):
    """Samples some hundreds of units (or km) apart, and points among and around them."""
    space = draw(st.sampled_from(list(SPACES)))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, size = draw(st.integers(2, 30)), 10 if space == "sphere" else 1000
    # On a lattice, then jittered: far enough apart for a plain solve to be a reference.
    cells = random.choice(8 ** SPACES[space], count, replace=False)
    corners = np.column_stack(np.unravel_index(cells, [8] * SPACES[space]))
    points = (corners + 0.7 * random.random(corners.shape)) * size / 8
    at = random.uniform(-0.3, 1.3, (40, SPACES[space])) * size
    if space == "sphere":
        corner = draw(st.sampled_from([(-122, 30), (175, -50), (0, 76)]))
        points, at = points + corner, at + corner
    values = draw(st.lists(st.floats(-50, 50, width=16), min_size=count, max_size=count))
    options = {"geographic": space == "sphere"}
    if draw(st.booleans()):
        options["confidence"] = np.minimum(1, random.uniform(0.05, 1.3, count))
    if draw(st.booleans()):
        options["radius"] = random.uniform(100, 700, count)
    return Samples(points, np.add(values, draw(st.sampled_from([0, 1013]))), **options), at


def rebuilt(samples, points=None, order=slice(None)):
    points = samples.points if points is None else points
    return Samples(
        points[order],
        samples.values[order],
        geographic=samples.geographic,
        confidence=samples.confidence[order],
        radius=samples.radius[order],
    )


def tolerance(surface):
    """Tuning may use a flat multiquadric, whose solve loses up to twelve of sixteen digits."""
    flat = getattr(surface.method, "c", 0) > 40
    return (1e-4 if flat else 1e-9) * np.ptp(surface.samples.values) + 1e-11


def test_every_method_has_a_formula():
    assert set(FORMULAS) == set(METHODS)


@every_case
@given(networks())
def test_equals_the_formula(case, network):
    samples, at = network
    surface = case.method.fit(samples)
    expected = FORMULAS[case.method.name](surface.method, samples, at)
    assert_allclose(surface.predict(at), expected, rtol=0, atol=tolerance(surface))
    expected = reduced_weights(surface.method, samples, at).max(axis=1)
    assert_allclose(surface.confidence(at), expected, rtol=0, atol=1e-11)


@every_case
@given(networks())
def test_exact_at_the_samples_where_promised(case, network):
    samples, _ = network
    surface = case.method.fit(samples)
    promised = case.exact | (samples.confidence == 1)
    found = surface.predict(samples.points)
    assert np.isfinite(found).all()
    assert_allclose(found[promised], samples.values[promised], rtol=0, atol=tolerance(surface))
    assert (surface.confidence(samples.points) >= samples.confidence - 1e-15).all()


@pytest.mark.parametrize("case", [c for c in CASES if c.bounded], ids=lambda c: repr(c.method))
@given(networks())
def test_within_the_range_where_promised(case, network):
    samples, at = network
    surface = case.method.fit(samples)
    found = surface.predict(at)
    estimated = surface.confidence(at) > 0 if surface.method.weights == "reach" else True
    assert_array_equal(np.isfinite(found), estimated)
    assert not ((found < samples.values.min()) | (found > samples.values.max())).any()


@every_case
@given(networks(), st.randoms(use_true_random=False))
def test_indifferent_to_order_and_translation(case, network, random):
    samples, at = network
    surface = case.method.fit(samples)
    # Along the parallels on the sphere, over the date line; else to millions of metres.
    shift = (177, 0) if samples.geographic else (4e6, -7e6, 5e6)[: at.shape[1]]
    order = random.sample(range(len(samples)), len(samples))
    for other, there in [
        (rebuilt(samples, order=order), at),
        (rebuilt(samples, samples.points + shift), at + shift),
    ]:
        moved = case.method.fit(other)
        assert_allclose(moved.predict(there), surface.predict(at), 0, 100 * tolerance(surface))
        assert_allclose(moved.confidence(there), surface.confidence(at), atol=1e-9)


@every_case
@given(networks())
def test_a_grid_holds_the_predictions_at_its_cell_centres(case, network):
    samples, at = network
    surface = case.method.fit(samples)
    bounds = np.column_stack([at.min(axis=0), at.max(axis=0)])
    shape = (4, 3, 70)[-at.shape[1] :]
    field = surface.grid(Grid(bounds.ravel(), shape))
    edges = [np.linspace(*ends, size + 1) for ends, size in zip(bounds[::-1], shape, strict=True)]
    mesh = np.meshgrid(*((edge[1:] + edge[:-1]) / 2 for edge in edges), indexing="ij")
    centres = np.column_stack([axis.ravel() for axis in mesh[::-1]])
    assert_allclose(field["value"], surface.predict(centres).reshape(shape), 0, tolerance(surface))
    assert_allclose(field["confidence"], surface.confidence(centres).reshape(shape), atol=1e-11)


@every_case
@pytest.mark.parametrize(
    "points",
    [[(3, 4)], [(0, 0), (900, 0)], [(i * 200, i * 100) for i in range(7)]],
    ids=["one", "two", "collinear"],
)
def test_few_or_collinear_samples_give_a_field(case, points):
    values = np.arange(len(points)) + 5.0
    surface = case.method.fit(Samples(points, values))
    assert_allclose(surface.predict(points), values, atol=1e-4)
    assert np.isfinite(surface.predict([np.add(points[0], 0.3)])).all()


@every_case
@pytest.mark.parametrize("value", [0.0, 1013.2])
def test_equal_values_give_a_flat_field(case, value):
    points = np.random.default_rng(0).random((12, 2))
    field = (
        replace(case.method, radius=5)
        .fit(Samples(points, [value] * 12))
        .grid(Grid((0, 1, 0, 1), (9, 9)))
    )
    assert (field["value"] == value).all()


@every_case
def test_round_a_pole_is_like_anywhere_else(case):
    """The same ring of stations round the north pole and round a point on the equator."""
    turn, out = np.radians(np.arange(9) * 40 + 3.0), np.radians(1 + np.arange(9) % 4)
    polar = np.degrees([turn, np.pi / 2 - out]).T
    lon, lat = (
        np.arctan2(np.sin(out) * np.cos(turn), np.cos(out)),
        np.arcsin(np.sin(out) * np.sin(turn)),
    )
    values = np.sin(3 * turn)
    at_pole = case.method.fit(Samples(polar, values, geographic=True)).predict([(0, 90), (77, 90)])
    on_equator = case.method.fit(Samples(np.degrees([lon, lat]).T, values, geographic=True))
    assert_allclose(at_pole, [on_equator.predict([(0, 0)])[0]] * 2, atol=1e-6)


@pytest.mark.parametrize("method", METHODS.values())
def test_threads_agree_and_nothing_can_be_changed(method):
    random = np.random.default_rng(1)
    points, values = random.random((50, 2)), random.random(50)
    surface, grid = method().fit(Samples(points, values)), Grid((0, 1, 0, 1), (300, 301))
    alone = surface.grid(grid)
    points[:], values[:] = 0, 0
    with ThreadPoolExecutor(6) as pool:
        assert all(field.identical(alone) for field in pool.map(surface.grid, [grid] * 12))
    for thing, name in (surface, "notes"), (surface.method, "radius"), (surface.samples, "values"):
        with pytest.raises(FrozenInstanceError):
            setattr(thing, name, None)
    with pytest.raises(ValueError, match="read-only"):
        surface.samples.values[0] = 1
