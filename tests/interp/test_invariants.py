"""What must hold for every method, in every space."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError, dataclass, replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Proj
from scipy.spatial import Delaunay

from interp import RBF, Grid, Multiquadric, Samples, Shepard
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
    """A method and what it promises."""

    method: object
    exact: bool = True  # it passes through the samples
    bounded: bool = False  # it stays within their range
    extent: str = "everywhere"  # where it has an estimate; or in their "hull", or their "reach"

    def __repr__(self):
        default = vars(type(self.method)())
        given = [f"{k}={v}" for k, v in vars(self.method).items() if v != default[k]]
        return " ".join([self.method.name, *given])


PROMISES = {
    "auto": {"exact": False},
    "kriging": {"exact": False},
    "multiquadric": {},
    "rbf": {},
    "shepard": {"bounded": True},
    "hipfead": {"bounded": True, "extent": "reach"},
    "cubic-shepard": {"extent": "reach"},
    "barnes": {"exact": False},
    "natural-neighbour": {"bounded": True, "extent": "hull"},
    "linear": {"bounded": True, "extent": "hull"},
    "nearest": {"bounded": True},
}
DEFAULTS = [Case(METHODS[name](), **promise) for name, promise in PROMISES.items()]
CASES = [
    *DEFAULTS,
    Case(RBF("thin-plate", trend=2)),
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


def cases(condition=lambda case: True):
    return pytest.mark.parametrize("case", [case for case in CASES if condition(case)], ids=repr)


every_case = cases()


def network(space, seed, values, corner=(-122, 30), trusted=True, radii=False):
    """Samples some hundreds of units (or km) apart, and points among and around them."""
    random, count = np.random.default_rng(seed), len(values)
    size = 10 if space == "sphere" else 1000
    # On a lattice, then jittered: far enough apart for a plain solve to be a reference.
    cells = random.choice(8 ** SPACES[space], count, replace=False)
    corners = np.column_stack(np.unravel_index(cells, [8] * SPACES[space]))
    points = (corners + 0.7 * random.random(corners.shape)) * size / 8
    at = random.uniform(-0.3, 1.3, (40, SPACES[space])) * size
    if space == "sphere":
        points, at = points + corner, at + corner
    options = {"geographic": space == "sphere"}
    if not trusted:
        options["confidence"] = np.minimum(1, random.uniform(0.05, 1.3, count))
    if radii:
        options["radius"] = random.uniform(100, 700, count)
    return Samples(points, values, **options), at


NETWORKS = st.builds(
    network,
    st.sampled_from(list(SPACES)),
    st.integers(0, 2**32),
    st.builds(
        np.add,
        st.integers(2, 30).flatmap(
            lambda count: st.lists(st.floats(-50, 50, width=16), min_size=count, max_size=count)
        ),
        st.sampled_from([0, 1013]),
    ),
    st.sampled_from([(-122, 30), (175, -50), (0, 76)]),
    st.booleans(),
    st.booleans(),
)
FEW_NETWORKS = [
    network("plane", 1, np.sin(np.arange(9)), radii=True),
    network("volume", 2, 1013 + np.sin(np.arange(24))),
    network("sphere", 3, np.arange(14) % 5, (175, -50), trusted=False),
]


def on_networks(test):
    """Hypothesis draws many, except for the methods that take long to fit."""

    def run(case):
        if case.method.name in ("auto", "kriging", "rbf"):
            for each in FEW_NETWORKS:
                test(case, each)
        else:
            given(NETWORKS)(lambda each: test(case, each))()

    return run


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
    flat = (getattr(surface.method, "c", 0) or 0) > 40
    return (1e-4 if flat else 1e-9) * np.ptp(surface.samples.values) + 1e-11


def test_every_method_states_its_promises():
    assert set(PROMISES) == set(METHODS)


@cases(lambda case: case.method.name in FORMULAS)  # the others have files of their own
@on_networks
def test_equals_the_formula(case, network):
    samples, at = network
    surface = case.method.fit(samples)
    expected = FORMULAS[case.method.name](surface.method, samples, at)
    assert_allclose(surface.predict(at), expected, rtol=0, atol=tolerance(surface))


def assert_estimates_where_promised(case, surface, at):
    samples, estimated = surface.samples, np.isfinite(surface.predict(at))
    if getattr(surface.method, "weights", "") == "reach":
        assert_array_equal(estimated, surface.confidence(at) > 0)
    elif case.extent == "everywhere":
        assert estimated.all()
    elif case.method.name == "hipfead":
        gaps = distances(at, samples.points, samples.geographic).min(axis=1)
        assert_array_equal(estimated, gaps < 2 * surface.method.r_join)
    elif len(samples) > at.shape[1]:  # fewer have no hull
        # A gnomonic projection makes great circles straight.
        flat = gnomonic(samples.points[0]) if samples.geographic else np.asarray
        inside = Delaunay(flat(samples.points)).find_simplex(flat(at)) >= 0
        assert_array_equal(estimated & (inside | (case.extent == "hull")), inside)


def gnomonic(centre):
    return lambda points: np.column_stack(
        Proj(proj="gnom", R=1, lon_0=centre[0], lat_0=centre[1])(*points.T)
    )


@every_case
@on_networks
def test_keeps_its_promises(case, network):
    samples, at = network
    surface = case.method.fit(samples)
    promised = case.exact | ((samples.confidence == 1) & (case.method.name == "shepard"))
    found = surface.predict(samples.points)
    assert np.isfinite(found).all()
    assert_allclose(found[promised], samples.values[promised], rtol=0, atol=tolerance(surface))
    assert (surface.confidence(samples.points) >= samples.confidence - 1e-15).all()
    expected = reduced_weights(surface.method, samples, at).max(axis=1)
    assert_allclose(surface.confidence(at), expected, rtol=0, atol=1e-11)
    assert_estimates_where_promised(case, surface, at)
    if case.bounded:
        found = surface.predict(at)
        assert not ((found < samples.values.min()) | (found > samples.values.max())).any()


@every_case
@on_networks
def test_indifferent_to_order_and_translation(case, network):
    samples, at = network
    surface = case.method.fit(samples)
    # Along the parallels on the sphere, over the date line; else to millions of metres.
    shift = (177, 0) if samples.geographic else (4e6, -7e6, 5e6)[: at.shape[1]]
    order = np.random.default_rng(0).permutation(len(samples))
    for other, there in [
        (rebuilt(samples, order=order), at),
        (rebuilt(samples, samples.points + shift), at + shift),
    ]:
        moved = case.method.fit(other)
        assert_allclose(moved.predict(there), surface.predict(at), 0, 100 * tolerance(surface))
        assert_allclose(moved.confidence(there), surface.confidence(at), atol=1e-9)


@every_case
@on_networks
def test_a_grid_holds_the_predictions_at_its_cell_centres(case, network):
    samples, at = network
    surface = case.method.fit(samples)
    bounds = np.column_stack([at.min(axis=0), at.max(axis=0)])
    shape = (4, 3, 70)[-at.shape[1] :]
    field = surface.grid(Grid(bounds.ravel(), shape), ["value", "confidence"])
    edges = [np.linspace(*ends, size + 1) for ends, size in zip(bounds[::-1], shape, strict=True)]
    mesh = np.meshgrid(*((edge[1:] + edge[:-1]) / 2 for edge in edges), indexing="ij")
    centres = np.column_stack([axis.ravel() for axis in mesh[::-1]])
    assert_allclose(field["value"], surface.predict(centres).reshape(shape), 0, tolerance(surface))
    assert_allclose(field["confidence"], surface.confidence(centres).reshape(shape), atol=1e-11)


@cases(DEFAULTS.__contains__)
@pytest.mark.parametrize("network", FEW_NETWORKS, ids=SPACES)
def test_sigma_is_indifferent_to_order_and_translation_and_the_same_on_a_grid(case, network):
    samples, at = network
    shift = (177, 0) if samples.geographic else (4e6, -7e6, 5e6)[: at.shape[1]]
    surface = case.method.fit(samples)
    moved = case.method.fit(rebuilt(samples, samples.points + shift, slice(None, None, -1)))
    assert_allclose(moved.sigma(at + shift), surface.sigma(at), 1e-4)
    middle = samples.points.mean(axis=0)
    cell = Grid(np.column_stack([middle - 1, middle + 1]).ravel(), [1] * len(middle))
    assert surface.grid(cell)["sigma"].item() == pytest.approx(surface.sigma(middle).item())


@every_case
@pytest.mark.parametrize(
    "points",
    [[(3, 4)], [(0, 0), (900, 0)], [(i * 200, i * 100) for i in range(7)]],
    ids=["one", "two", "collinear"],
)
def test_few_or_collinear_samples_give_a_field(case, points):
    values = np.arange(len(points)) + 5.0
    surface = case.method.fit(Samples(points, values))
    if case.exact or case.method.name == "shepard":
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
    found = field["value"].values
    assert (found[np.isfinite(found) | (case.extent != "hull")] == value).all()
    assert found[4, 4] == value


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
    searched = case.method.name in ("auto", "kriging")  # REML stops just short of its optimum
    assert_allclose(at_pole, [on_equator.predict([(0, 0)])[0]] * 2, atol=1e-4 if searched else 1e-6)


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
