import numpy as np
import pytest
from matplotlib.tri import LinearTriInterpolator, Triangulation
from numpy.testing import assert_allclose

from interp import Grid, Multiquadric, Samples, Shepard, embedded
from interp.studies import caruso, pang, transect, trial
from interp.studies.fields import TARGETS, bay_kilometres
from interp.studies.target import LAYOUTS, sites, to_cells

BUMPY = TARGETS["bumpy"]


def sampled(target, seed=0, count=11, **options):
    points = sites(target, "random", count, seed)
    return Samples(points, target.at(*points.T), **options)


@pytest.mark.filterwarnings("ignore::interp.ConditionWarning")
@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ("smooth", [3.9, 2.7, 2.0, 2.1, 1.3, 0.75, 0.31, 0.11]),
        ("bumpy", [10.3, 8.2, 7.3, 7.8, 6.9, 7.0, 12, 20]),
    ],
)
def test_pangs_medians_match_a_numpy_script_on_other_layouts(field, expected):
    found = pang.against_count(field, [11]).rms.loc[11]
    assert_allclose(found, expected, rtol=0.2)
    assert_allclose(pang.against_power([1, 2, 4, 8]).rms[field], found[:4])
    assert_allclose(pang.against_width([10, 30, 100, 300]).rms[field], found[4:])


@pytest.mark.filterwarnings("ignore::interp.ConditionWarning")
def test_a_curve_says_where_it_may_be_noise():
    doubtful = pang.against_count("smooth", [5, 40]).doubtful
    assert doubtful["c = 300"].tolist() == [False, True]
    assert not doubtful[list(pang.SHEPARDS)].any(axis=None)


def inverse_distance(maps, weigh):
    """Shepard's mean on a trial's cells, with weights from the distances and W."""
    samples, (x, y) = maps.samples, np.meshgrid(*next(iter(maps.trials.values())).grid.axes)
    distances = np.hypot(x[..., None] - samples.points[:, 0], y[..., None] - samples.points[:, 1])
    weights = weigh(distances + 1e-9, samples.confidence)
    return weights @ samples.values / weights.sum(axis=-1)


def test_figure_4_is_on_the_papers_cells():
    figure = pang.maps(pang.SHEPARDS)
    assert figure["pressure"].trials["u = 4"].guess.shape == (91, 103)
    for row in figure.values():
        assert_allclose(
            row.trials["u = 4"].guess, inverse_distance(row, lambda d, w: d**-4), atol=1e-3
        )


def test_figure_13_follows_equations_5_and_7():
    figure = pang.uncertainty()
    for label, weigh in {
        "Shepard": lambda d, w: 1 / d**4,
        "W (eq. 5)": lambda d, w: w / d**4,
        "U (eq. 7)": lambda d, w: 1 / (d**4 + 100 * (1 - w) / w),
        "W and U": lambda d, w: w / (d**4 + 100 * (1 - w) / w),
    }.items():
        assert_allclose(figure.trials[label].guess, inverse_distance(figure, weigh), atol=1e-4)
    confidence = figure.trials["Shepard"].confidence
    assert confidence[0, 0] == 0 < 0.5 < confidence[-1, -1]


def test_progress_can_cancel_an_experiment():
    def cancel(share):
        assert 0 < share < 0.1
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pang.against_count("bumpy", progress=cancel)


def test_scores_over_several_bands_match_numpy_on_the_whole_grid():
    surface, grid = Shepard(2).fit(sampled(BUMPY, radius=25)), Grid(BUMPY.bounds, (1100, 1300))
    heard = []
    result = trial.run(BUMPY, surface, grid, heard.append)
    field = surface.grid(grid)
    error = field["value"].values - BUMPY.at(*np.meshgrid(field.x, field.y))
    assert len(heard) > 1
    assert heard[-1] == 1
    assert_allclose(result.difference, error, atol=1e-5)
    assert_allclose(
        [result.rms, result.largest, result.bias, result.covered],
        [
            np.nanmean(error**2) ** 0.5,
            np.nanmax(abs(error)),
            np.nanmean(error),
            np.isfinite(error).mean(),
        ],
    )
    assert result.covered < 1


@pytest.mark.parametrize("name", ["pressure", "temperature"])
def test_a_model_target_is_the_embedded_field_in_the_right_place(name):
    target = TARGETS[name]
    stored = embedded.model_fields()[target.variable.name]
    x, y = Grid(target.bounds, (91, 103)).axes
    assert_allclose(target.at(x[None], y[:, None]), stored, atol=1e-4)
    reno = target.at(*to_cells(np.array([[-120, 39.5]])).T)
    assert_allclose(reno, stored.sel(lon=-120, lat=39.5, method="nearest"), atol=1e-4)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("count", [1, 11, 100])
@pytest.mark.parametrize("field", ["bumpy", "ruffhead2", "estuary", "chesapeake"])
def test_layouts_give_the_count_inside_the_field(field, layout, count):
    target = TARGETS[field]
    points = sites(target, layout, count, 5)
    if layout != "stations" or field == "bumpy":
        assert len(np.unique(points, axis=0)) == count
    assert ((points >= target.bounds[::2]) & (points <= target.bounds[1::2])).all()
    assert np.isfinite(target.at(*points.round(target.decimals).T)).all()


def test_only_the_domain_is_scored():
    disc = TARGETS["ruffhead2"]
    surface, grid = Shepard(2).fit(sampled(disc)), Grid(disc.bounds, (200, 200))
    result, (x, y) = trial.run(disc, surface, grid), np.meshgrid(*grid.axes)
    x, y = x[inside := x**2 + y**2 < 25000**2], y[inside]
    assert np.array_equal(np.isfinite(result.difference), inside)
    assert result.rms == pytest.approx(
        np.mean((surface.predict(np.c_[x, y]) - disc.at(x, y)) ** 2) ** 0.5
    )
    assert result.covered == 1


@pytest.mark.parametrize("field", [name for name, target in TARGETS.items() if target.analytic])
def test_gradients_match_finite_differences(field):
    target = TARGETS[field]
    points, h = sites(target, "random", 50, 0), target.cell / 1000
    differences = [
        (target.formula(*(points + step).T) - target.formula(*(points - step).T)) / (2 * h)
        for step in h * np.eye(2)
    ]
    assert_allclose(target.gradient(points).T, differences, rtol=1e-4)


def test_frankes_function_has_its_known_integral():
    franke = TARGETS["franke"]
    values = trial.cells(franke, Grid(franke.bounds, (400, 400)))[1]
    assert values.mean() == pytest.approx(0.40696958949, abs=1e-6)


def test_the_estuary_has_water_throughout():
    estuary = TARGETS["estuary"]
    depths = trial.cells(estuary, Grid(estuary.bounds, (400, 400)))[1]
    assert 0.3 < depths.min() < depths.max() < 25


def test_chesapeake_bay_matches_matplotlib_on_the_same_triangles():
    bay, target = embedded.chesapeake(), TARGETS["chesapeake"]
    nodes = bay_kilometres(bay["lon"], bay["lat"])
    assert target.holds(nodes).all()
    x, y = Grid(target.bounds, (500, 300)).axes
    peer = LinearTriInterpolator(Triangulation(*nodes.T, bay["triangles"]), bay["depth"])
    assert_allclose(target.at(x[None], y[:, None]), peer(*np.meshgrid(x, y)).filled(np.nan))


@pytest.mark.parametrize("family", transect.FAMILIES)
def test_transect_curves_meet_the_samples_unless_lifted(family):
    samples = Samples([(20, 20), (50, 60), (90, 10)], [1, 9, 4], confidence=[0.5, 0.5, 1])
    ends = np.array([(5.0, 0), (65, 80)])  # through the first two samples, at 25 and 75
    cut = transect.cut(BUMPY, Shepard(2).fit(samples), ends, family)
    assert_allclose(cut.samples, [(25, 1), (75, 9)])
    for label, curve in cut.curves.items():
        assert np.allclose(np.interp([25, 75], cut.distance, curve), [1, 9]) != ("U" in label)


@pytest.mark.filterwarnings("ignore::interp.ConditionWarning")
def test_a_transect_curve_that_may_be_noise_says_so():
    surface, ends = Shepard(2).fit(sampled(BUMPY, count=150)), np.array([(0.0, 0), (99, 99)])
    assert {"c = 0", "c = 100 (doubtful)"} < set(transect.cut(BUMPY, surface, ends, "width").curves)


@pytest.mark.filterwarnings("ignore::interp.ConditionWarning")
def test_a_transect_suits_its_field_and_stops_at_the_coast():
    surface, ends = Multiquadric(1000).fit(caruso.samples("f3")), np.array([(2e5, 0), (2e5, 2.4e5)])
    cut = transect.cut(caruso.ESTUARY, surface, ends, "width")
    water = np.isfinite(cut.target)
    assert 0.3 < water.mean() < 0.7
    assert np.array_equal(np.isfinite(cut.curves["c = 3000"]), water)
    assert_allclose(cut.curves["c = 3000"], cut.target, atol=1)
