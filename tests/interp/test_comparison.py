"""The leaderboard, leave-one-out residuals and disagreement."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator

import interp
from interp import RBF, Grid, Linear, Samples, Shepard, comparison
from interp.methods import METHODS

random = np.random.default_rng(0)
POINTS = random.random((60, 2)) * 100
VALUES = np.sin(POINTS[:, 0] / 15) * np.cos(POINTS[:, 1] / 20)
SAMPLES = Samples(POINTS, VALUES)


def scipy_errors(labels):
    errors = np.empty(len(VALUES))
    for held in (labels == label for label in set(labels)):
        errors[held] = RBFInterpolator(POINTS[~held], VALUES[~held])(POINTS[held]) - VALUES[held]
    return errors


def test_scores_are_those_of_scipy_on_the_same_folds():
    contest = comparison.Contest.of(SAMPLES)
    (entry,) = contest.entries([RBF("thin-plate")])
    errors = scipy_errors(contest.design.folds % contest.parts)
    expected = np.sqrt(np.mean(errors**2)), np.abs(errors).mean(), errors.mean()
    assert_allclose([entry.rmse, entry.mae, entry.bias], expected, rtol=1e-6)
    assert 0.75 < entry.coverage <= 1 and entry.answered == 1


def test_residuals_are_those_of_scipy_leaving_one_out():
    _, residuals = comparison.left_out(RBF("thin-plate").fit(SAMPLES))
    assert_allclose(residuals, scipy_errors(np.arange(60)), atol=1e-8)


def test_every_method_is_ranked():
    table = interp.compare(SAMPLES).set_index("method")
    assert set(table.index) == set(METHODS)
    assert table.rmse.is_monotonic_increasing
    assert table.rmse["auto"] < table.rmse["shepard"] < table.rmse["nearest"]


def test_a_method_gains_nothing_by_declining_to_answer():
    table = interp.compare(SAMPLES, [Linear(), Shepard(2, radius=1e-3), interp.Nearest()])
    table = table.set_index("method")
    assert 0.5 < table.answered["linear"] < 1 and table.answered["shepard"] == 0
    assert table.rmse["shepard"] == table.rmse["nearest"]


def test_a_refusal_leaves_the_others_ranked():
    table = interp.compare(SAMPLES, [Shepard(drift="elevation"), Linear()])
    assert table.method.tolist() == ["linear", "shepard"]
    assert "the samples have none" in table.refusal[1]


def test_progress_can_stop_the_work():
    heard = []

    def progress(share):
        heard.append(share)
        if share > 0.6:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        list(comparison.Contest.of(SAMPLES).entries([Linear(), Shepard()], progress))
    assert heard == sorted(heard) and heard[-2] <= 0.6 < heard[-1] < 0.7


def test_disagreement_is_the_spread_of_the_methods_and_grows_outside_the_network():
    surface, grid = Shepard().fit(SAMPLES), Grid((0, 200, 0, 100), (20, 40))
    layer = interp.disagreement(surface, grid)
    fields = [each.grid(grid, ["value"]).value for each in comparison.Jury.of(surface).surfaces]
    assert len(fields) == 6
    assert_allclose(layer, np.std(fields, axis=0, ddof=1), atol=1e-12)
    assert layer.sel(x=slice(130, 200)).mean() > 3 * layer.sel(x=slice(10, 90)).mean()


def test_methods_agree_on_a_steady_wind_whatever_its_speed():
    steady = Samples.of_vectors(POINTS, np.full(60, 9.0), np.full(60, -4.0))
    assert interp.disagreement(Shepard().fit(steady), Grid((0, 99, 0, 99), (5, 5))).max() < 1e-12
