import itertools
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

from dashboard.layers import contest, studies
from dashboard.layers.contest import Residuals, Standings
from dashboard.pages.leaderboard import leaderboard
from dashboard.state.compare import ContestChoices, StudyChoices
from dashboard.state.nowcast import NowcastChoices, Source
from interp import InputError, Kriging, Linear, Multiquadric, Nearest, Samples, formats
from interp.comparison import Contest, Entry
from interp.drawing.view import View
from interp.guides import Guides
from interp.methods import METHODS
from interp.stopping import interruptible
from interp.studies import pang
from interp.studies.trial import quietly

pytestmark = pytest.mark.filterwarnings("ignore::interp.ConditionWarning")


def choices_on(header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    source = Source.of(formats.parse("\n".join(lines).encode(), "file.csv"))
    return ContestChoices.on(NowcastChoices.opening(source))


def scattered(count):
    points = np.random.default_rng(0).random((count, 2)) * 100
    return points, np.sin(points[:, 0] / 20) + points[:, 1] / 50


def standing(choices, *methods):
    match = Contest.of(choices.source.observations.samples(choices.variable))
    entries = list(match.entries(methods))
    residuals = {entry.method.name: Residuals.of(entry.surface) for entry in entries}
    return Standings(choices, match, entries, residuals)


def residuals_drawn(now):
    view = View.fitting(now.home, 400, 400)
    return contest.residual_map(now, now.entries[0], view)["residuals"]


def study(figure, **others):
    return next(studies.study(StudyChoices(figure=figure, **others), quietly))


def test_the_standings_grow_by_one_method_at_a_time_best_first():
    steps = list(contest.standings(choices_on("x,y,h", np.column_stack(scattered(9))), quietly))
    assert [len(now.entries) for now in steps] == list(range(len(METHODS) + 1))
    for now in steps:
        scores = [entry.rmse for entry in now.scored]
        assert scores == sorted(scores)
        assert leaderboard(now).count("not scored") == len(METHODS) - len(now.entries)
    assert steps[-1].chosen("best") is steps[-1].entries[0]
    assert steps[-1].chosen("barnes").method.name == "barnes"
    assert steps[1].chosen("barnes") is None


def test_the_guides_of_the_source_reach_every_method():
    points, values = scattered(12)
    radar = np.random.default_rng(1).normal(size=12)
    choices = choices_on("x,y,h,radar", np.column_stack([points, values + 50 * radar, radar]))
    choices.source = choices.source.guided_by(Guides(covariate="radar"), "h")
    *_, last = contest.standings(choices, quietly)
    assert max(entry.rmse for entry in last.entries) < 5  # without the covariate, about 50


def test_a_residual_is_estimate_minus_reading():
    points, values = scattered(30)
    now = standing(choices_on("x,y,h", np.column_stack([points, values])), Nearest())
    drawn = residuals_drawn(now)
    own, neighbour = KDTree(points).query(np.column_stack([drawn["x"], drawn["y"]]), 2)[1].T
    assert_allclose(drawn["residual"], values[neighbour] - values[own], atol=1e-9)
    assert now.residual_scale.low == -now.residual_scale.high
    told = [float(miss.replace("−", "-")) for miss in drawn["miss"]]
    assert_allclose(told, drawn["residual"], atol=0.0051)


def test_a_vector_has_the_length_of_its_error_on_a_scale_from_zero():
    points, values = scattered(12)
    flow = np.column_stack([values, -2 * values])
    choices = choices_on("x,y,eastward_wind,northward_wind", np.hstack([points, flow]))
    choices.choose_variable("wind")
    now = standing(choices, Nearest())
    drawn = residuals_drawn(now)
    own, neighbour = KDTree(points).query(np.column_stack([drawn["x"], drawn["y"]]), 2)[1].T
    assert_allclose(drawn["residual"], np.hypot(*(flow[neighbour] - flow[own]).T), atol=1e-9)
    assert (now.residual_scale.low, len(now.residual_scale.palette)) == (0, 256)


def test_approximate_and_missing_residuals_are_owned_up_to():
    few, many = Samples(*scattered(30)), Samples(*scattered(600))
    assert Residuals.of(Nearest().fit(few)).caveats == ()
    assert "about 20 scattered" in Residuals.of(Nearest().fit(many)).caveats[0]
    assert Residuals.of(Multiquadric(5).fit(many)).caveats == ()  # it has a closed form
    square = Samples([(0, 0), (0, 9), (9, 0), (9, 9), (4, 5)], [1, 2, 3, 4, 5])
    assert "4 stations with no residual" in Residuals.of(Linear().fit(square)).caveats[0]


def test_the_leaderboard_marks_dishonest_coverage_and_escapes_refusals():
    now = standing(choices_on("x,y,h", np.column_stack(scattered(9))), Nearest())
    scores = {"rmse": 1, "mae": 1, "bias": 0, "answered": 0.999, "seconds": 0}
    entries = [Entry(Nearest(), coverage=share, **scores) for share in (0.84, 0.85, 0.95, 0.96)]
    entries.append(Entry(Kriging(), refusal="<b>no</b>"))
    html = leaderboard(Standings(now.choices, now.contest, entries, {}))
    assert re.findall("<mark>(.*?)</mark>", html) == ["▼ 84%", "▲ 96%"]
    assert "Refused. &lt;b&gt;no&lt;/b&gt;" in html
    assert "100%" not in html


def test_stations_beyond_the_map_are_refused_with_a_remedy():
    polar = choices_on("lon,lat,h", [(i / 10, 89 + i / 100, i) for i in range(6)])
    with pytest.raises(InputError, match="nowmap compare"):
        next(contest.standings(polar, quietly))


def test_the_choices_come_back_from_the_address():
    opening = NowcastChoices.opening(Source.replay())
    first, second = ContestChoices.on(opening), ContestChoices.on(opening)
    first.param.update(time="1995-03-18T06:00:00Z", maps=4, residuals="rbf", view=(0, 1, 2, 3))
    first.set("drift", "elevation")
    assert second.load(first.query()) == []
    assert (second.maps, second.residuals, second.step()) == (4, "rbf", 6)
    assert second.method_settings() == {"drift": "elevation"}
    assert "seed is -1" in StudyChoices().load({"figure": "7", "seed": "-1"})[0]


def test_a_fit_can_be_stopped_from_within():
    samples, calls = Samples(*scattered(40)), itertools.count()

    def check():
        if next(calls) == 10:
            raise InterruptedError

    with pytest.raises(InterruptedError), interruptible(check):
        Kriging().fit(samples)
    assert_allclose(Kriging().fit(samples).predict(samples.points), samples.values, atol=0.05)


def test_a_sheet_holds_every_guess_and_difference_without_overlap():
    tiles = study("7", seed=5).picture()["tiles"]
    for shown in pang.maps(pang.MULTIQUADRICS, 5).values():
        for label, trial in shown.trials.items():
            named = list(zip(tiles["name"], tiles["value"], strict=True))
            for name, cells in (
                (label, trial.guess),
                (f"{label}: {trial.rms:.3g}", trial.difference),
            ):
                assert any(n == name and np.array_equal(v, cells) for n, v in named)
    x, y, width, height = (np.array(tiles[key]) for key in ("x", "y", "dw", "dh"))
    across, up = x[:, None] < x + width, y[:, None] < y + height
    assert (across & across.T & up & up.T).sum() == len(x)


@pytest.mark.slow
def test_the_captions_are_true_of_the_curves():
    rms = {figure: study(figure).curves.rms for figure in ("5", "6", "8", "9", "10", "11")}
    u, c = list(pang.SHEPARDS), list(pang.MULTIQUADRICS)

    def beat_every_shepard(table, methods):
        return (table[methods].max(axis=1) < table[u].min(axis=1)).all()

    assert (rms["5"].loc[3] < 0.7 * rms["5"].loc[0.5]).all()
    assert (rms["5"].min() > 0.9 * rms["5"].loc[3]).all()
    assert [rms["6"].iloc[:, 0].idxmin(), *rms["6"].iloc[:, 1:].idxmax()] == [300] * 4
    assert beat_every_shepard(rms["8"], c)
    assert set(rms["8"].loc[11:].idxmin(axis=1)) == {"c = 300"}
    assert beat_every_shepard(rms["9"].loc[20:], c[:2])
    assert set(rms["9"].idxmax(axis=1)) == {"c = 300"}
    assert beat_every_shepard(rms["10"].loc[15:], c[:2])
    assert (rms["10"].loc[15:, c[2:]].diff().dropna() > 0).all(axis=None)
    assert (rms["11"].loc[40, c[2:]] > 3 * rms["11"].loc[5, c[2:]]).all()
    others = rms["11"][u + c[:2]]
    assert (others.max(axis=1) < 2.2 * others.min(axis=1)).all()
