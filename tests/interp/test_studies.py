import numpy as np
import pytest
from numpy.testing import assert_allclose

from interp import Grid, Multiquadric, Samples, Shepard, embedded
from interp.studies import pang, transect, trial

BUMPY = pang.TARGETS["bumpy"]


def sampled(target, seed=0, count=11, **options):
    points = pang.sites(target, "random", count, seed)
    return Samples(points, target.at(*points.T), **options)


@pytest.mark.filterwarnings("ignore::interp.ConditionWarning")
def test_the_papers_findings():
    """Figures 8 and 9: what suits the smooth field is the worst choice for the bumpy one."""

    def median_rms(target, method):
        surfaces = (method.fit(sampled(target, seed)) for seed in range(21))
        return np.median(
            [trial.run(target, s, Grid(target.bounds, (100, 100))).rms for s in surfaces]
        )

    methods = [*map(Shepard, (1, 2, 4, 8)), *map(Multiquadric, (10, 30, 100, 300))]
    smooth, bumpy = (
        [median_rms(pang.TARGETS[name], m) for m in methods] for name in ("smooth", "bumpy")
    )
    assert max(smooth[4:]) < min(smooth[:4])
    assert np.argmin(smooth) == 7
    assert np.argmin(bumpy) in (4, 5)
    assert np.argmax(bumpy) == 7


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
    target = pang.TARGETS[name]
    stored = embedded.model_fields()[target.variable]
    x, y = Grid(target.bounds, (91, 103)).axes
    assert_allclose(target.at(x[None], y[:, None]), stored, atol=1e-4)
    reno = target.at(*pang.to_cells(np.array([[-120, 39.5]])).T)
    assert_allclose(reno, stored.sel(lon=-120, lat=39.5, method="nearest"), atol=1e-4)


@pytest.mark.parametrize("layout", pang.LAYOUTS)
@pytest.mark.parametrize("count", [1, 11, 100])
def test_layouts_give_the_count_inside_the_field(layout, count):
    points = pang.sites(BUMPY, layout, count, 5)
    assert len(np.unique(points, axis=0)) == count
    assert ((points >= 0) & (points <= 100)).all()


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
