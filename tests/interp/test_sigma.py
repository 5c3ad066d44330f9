"""Whether the 90% interval holds on real stations that the fit has not seen."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import interp
from interp import Samples, embedded
from interp.methods import METHODS
from interp.skill import calibration, folds

every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def held_in(surface, points, readings, **known):
    errors = surface.predict(points, **known) - readings
    return (np.abs(errors) <= 1.645 * surface.sigma(points, **known))[np.isfinite(errors)]


@every_method
def test_on_swiss_rain_gauges(method, real_data):
    samples = interp.read(real_data / "scored/sic97_train.csv").samples()
    held = pd.read_csv(real_data / "scored/sic97_validation.csv")
    inside = held_in(method().fit(samples), held[["x", "y"]], held.rainfall.to_numpy())
    assert 0.85 <= inside.mean() <= 0.95


@every_method
@pytest.mark.parametrize("variable", ["air_temperature", "dew_point_temperature"])
def test_on_californian_stations(method, variable):
    inside = []
    for hour in 0, 15, 21:
        day = embedded.california().samples(variable, f"1995-03-18T{hour:02d}:00")
        fold = np.random.default_rng(hour).permutation(len(day)) % 4
        for held in (fold == k for k in range(4)):
            surface, test = method().fit(day._subset(~held)), day._subset(held)
            inside += [*held_in(surface, test.points, test.values)]
    assert 0.85 <= np.mean(inside) <= 0.95


@every_method
def test_sigma_grows_away_from_the_samples(method):
    random = np.random.default_rng(0)
    points = random.random((300, 2)) * 100
    points = points[np.hypot(*(points - 50).T) > 18]
    values = np.sin(points[:, 0] / 9) + np.cos(points[:, 1] / 11)
    surface = method().fit(Samples(points, values))
    assert surface.sigma([(50, 50)]) > 2 * np.nanmedian(surface.sigma(points + 0.5))


def test_autos_sigma_is_larger_where_the_readings_are_noisier():
    random = np.random.default_rng(0)
    points = random.random((300, 2)) * 100
    noise = random.normal(0, np.where(points[:, 0] > 50, 2.0, 0.4))
    calm, rough = interp.Auto().fit(Samples(points, noise)).sigma([(15, 50), (85, 50)])
    assert rough > 1.7 * calm


@pytest.mark.parametrize("errors", [stats.norm(), stats.laplace(), stats.t(3)])
@pytest.mark.parametrize("count", [8, 40, 2000])
def test_the_scale_makes_the_interval_hold_whatever_the_tails(errors, count):
    draws = errors.rvs((300, count), random_state=0)
    widths = [calibration.Z * calibration.scale(each) for each in draws]
    assert np.mean(2 * errors.cdf(widths) - 1) == pytest.approx(0.9, abs=0.02)


def test_many_folds_share_fits_and_no_sample_is_left_untested():
    points = np.random.default_rng(0).random((1000, 2))
    masks = list(folds.rounds(folds.singly(Samples(points, points[:, 0]))))
    assert len(masks) == folds.ROUNDS
    assert (np.sum(masks, axis=0) == 1).all()
