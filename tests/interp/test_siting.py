"""Sensor planning, against brute force and against the known fields."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interp
from interp import InputError, Kriging, Samples, earth, embedded, siting
from interp.studies.fields import TARGETS
from interp.studies.siting import contest

random = np.random.default_rng(0)
POINTS, VALUES, AREA = random.random((12, 2)) * 100, random.random(12), random.random((60, 2)) * 100
NUGGET = 0.05
MODEL = Kriging(length=40, smoothness=1.5, sill=1, nugget=NUGGET, anisotropy=2, angle=30)


def error_with(points):
    """By a fit of its own; kriging's error does not depend on the values."""
    sigma = MODEL.fit(Samples(points, points[:, 0])).sigma(AREA)
    return np.sqrt(np.mean(sigma**2) - NUGGET)


def test_each_site_is_the_best_given_those_before_it():
    table = interp.next_sites(MODEL.fit(Samples(POINTS, VALUES)), 3, AREA)
    network, today = POINTS, error_with(POINTS)
    for site in table.itertuples():
        errors = [error_with(np.vstack([network, place])) for place in AREA]
        assert (site.x, site.y) == tuple(AREA[np.argmin(errors)])
        alone = error_with(np.vstack([POINTS, (site.x, site.y)]))
        expected = min(errors), 1 - min(errors) / today, 1 - alone / today
        assert_allclose([site.error, site.cut, site.alone], expected, rtol=1e-5)
        network = np.vstack([network, (site.x, site.y)])


def test_each_loss_is_that_of_a_fit_without_the_station():
    table = interp.key_stations(MODEL.fit(Samples(POINTS, VALUES)), AREA)
    errors = np.array([error_with(np.delete(POINTS, i, axis=0)) for i in table.index])
    assert_allclose(table.rise, errors / error_with(POINTS) - 1, rtol=1e-4)
    assert table.rise.is_monotonic_decreasing
    assert_allclose(table[["x", "y"]], POINTS[table.index])


@pytest.mark.parametrize("name", ["bumpy", "pressure", "franke", "estuary"])
@pytest.mark.slow
def test_suggested_sites_beat_random_ones(name):
    outcome = contest(TARGETS[name])
    assert outcome.suggested < outcome.random < outcome.before


@pytest.mark.parametrize("variable", ["air_temperature", "wind"])
def test_sites_stay_on_land_unless_the_sea_is_asked_for(variable):
    surface = interp.Shepard().fit(embedded.california().samples(variable))
    ashore = interp.next_sites(surface)
    afloat = interp.next_sites(surface, 5, siting.area_of(surface, over="sea"))
    assert earth.on_land(ashore.lon, ashore.lat).all()
    assert not earth.on_land(afloat.lon, afloat.lat).any()
    # Of the stations, a lone one in Nevada matters more than one of many round Los Angeles.
    rise = interp.key_stations(surface).set_index("station").rise
    assert rise["ELY"] > 5 * rise["LAX"]


def test_across_the_date_line():
    lon = np.array([170, 172, 171, -170, -172, -171, 170, -170])
    lat = np.array([-30, -33, -36, -30, -33, -36, -38, -38])
    surface = Kriging().fit(Samples(np.c_[lon, lat], np.sin(lon / 9) + lat / 4, geographic=True))
    assert abs(interp.next_sites(surface, 1).lon[0]) > 174


@pytest.mark.parametrize(
    ("values", "count", "message"),
    [(VALUES, 0, "from 1 to 100"), (VALUES, 2.5, "whole"), (0 * VALUES, 1, "equal")],
)
def test_refusals(values, count, message):
    with pytest.raises(InputError, match=message):
        interp.next_sites(interp.Shepard().fit(Samples(POINTS, values)), count)
