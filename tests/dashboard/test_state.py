import numpy as np
import pytest

from dashboard.state.lab import COLUMNS, SLOPES, LabChoices
from dashboard.state.nowcast import NowcastChoices, Source
from interp import InputError


def test_a_url_reproduces_an_edited_experiment():
    choices = LabChoices(
        field="pressure", count=5, noise=0.5, method="shepard", view=(1, 2.5, 3, 4)
    )
    choices.set("power", "4")
    before = choices.table().drop(columns=SLOPES)
    edited = before.drop(index=2)
    edited.loc[4, ["x", "W", "R"]] = 7.25, 0.5, 30
    edited.loc[6] = 50, 60, 1, np.nan, np.nan
    choices.adopt(edited)

    again = LabChoices()
    assert again.load(choices.query()) == []
    assert again.query() == choices.query()
    assert again.table()[COLUMNS].equals(edited[COLUMNS])
    assert again.table().value[[1, 3, 5]].equals(before.value[[1, 3, 5]])  # each keeps its noise


def test_a_field_has_its_own_defaults_and_edits_keep_its_digits():
    choices = LabChoices()
    assert (
        choices.load({"field": "estuary", "components": "x", "edits": "1,250001,100002,1,"}) == []
    )
    table = choices.table()
    assert table[["value", *SLOPES]].count().tolist() == [800, 100, 0]
    choices.adopt(table)
    assert choices.edits == "1,250001,100002,1,"
    assert "not inside" in choices.load({"edits": "1,50000,50000,1,"})[0]  # on land


def test_noise_has_the_spread_that_was_asked_for():
    noisy, exact = (LabChoices(count=1000, noise=noise).table().value for noise in (2.0, 0.0))
    assert (noisy - exact).std() == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(
    "pair",
    [
        *("field=hilly", "count=0", "count=1.5", "seed=-1", "grid=9000", "noise=nan", "theme=pink"),
        *("view=1,2,3", "view=2,1,3,4", "edits=1,2", "edits=99999999999", "c=-3", "dropoff=x"),
        "line=5,5,5,5",
    ],
)
def test_a_bad_part_of_a_url_is_named_and_the_rest_is_used(pair):
    key, value = pair.split("=")
    choices = LabChoices()
    (problem,) = choices.load({key: value, "layout": "regular"})
    assert value in problem
    assert choices.query() == LabChoices(layout="regular").query()


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ("1,500,5,1,", "1 is not inside"),
        ("2,5,5,3,", "2 needs a W"),
        ("2,5,5,1,0", "2 needs an R"),
        ("1_2", "no samples"),
    ],
)
def test_bad_edits(edits, message):
    with pytest.raises(InputError, match=message):
        LabChoices(count=2, edits=edits).table()


def test_the_replay_offers_three_variables_and_refuses_a_time_it_lacks():
    choices = NowcastChoices.opening(Source.replay())
    assert len(choices.source.offers) == 3
    assert len(choices.load({"time": "2001-01-01", "variable": "wind_speed"})) == 2
    assert (choices.variable, choices.time) == ("air_temperature", "1995-03-18T23:00:00Z")


def test_the_url_of_an_upload_does_not_pass_the_replay_off_as_it():
    choices = NowcastChoices.opening(Source.replay())
    (problem,) = choices.load({"upload": "mine.csv", "variable": "depth", "theme": "dark"})
    assert "Upload mine.csv again" in problem
    assert (choices.upload, choices.theme) == ("", "dark")


@pytest.mark.parametrize(
    ("query", "message"),
    [({"layuot": "regular"}, "'layout'"), ({"edits": "1,500,5,1,"}, "Sample 1")],
)
def test_a_misspelt_key_or_impossible_edit_is_named_and_left_out(query, message):
    choices = LabChoices()
    assert message in choices.load(query)[0]
    assert choices.query() == LabChoices().query()
