"""The three case studies of Ruffhead's paper on accelerated decline."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from interp.method import Method
from interp.methods.hipfead import Hipfead
from interp.methods.shepard import Shepard
from interp.samples import Samples
from interp.studies import trial
from interp.studies.fields import TARGETS
from interp.studies.target import Target, sites
from interp.studies.trial import LAYOUT_SEEDS, Finding, Progress, quietly, reported

R_JOIN = 2000  # he does not give it
METHODS: dict[str, Method] = {
    "inverse square": Shepard(2),
    "inverse cubic": Shepard(3),
    "HISFEAD": Hipfead(power=2, r_join=R_JOIN),
    "HICFEAD": Hipfead(power=3, r_join=R_JOIN),
}
TERMS = ("1", "U", "V", "U^2", "UV", "V^2")  # of the trend; U and V are x and y scaled to -1..1
TOLERANCE = {1: 0.1, 2: 0.1, 3: 0.3}  # case 3 is on a region of another shape than his


class Case(NamedTuple):
    rms: pd.DataFrame  # a column for each method; rows by trend and by the points scored
    trend: pd.Series


def _case(rms: object, trend: object) -> Case:
    rows = pd.MultiIndex.from_product([["no trend", "trend"], ["boundary", "inner", "all"]])
    return Case(pd.DataFrame(np.array(rms), rows, list(METHODS)), pd.Series(np.array(trend), TERMS))


# His tables 1 to 3, and equations 14, 17 and 20.
PUBLISHED = {
    1: _case(
        [
            [1.351, 0.906, 0.825, 0.816],
            [0.512, 0.135, 0.091, 0.086],
            [0.641, 0.308, 0.269, 0.264],
            [0.844, 0.655, 0.674, 0.682],
            [0.380, 0.124, 0.099, 0.088],
            [0.446, 0.234, 0.228, 0.226],
        ],
        [13.48677, -0.85755, 0.85864, 1.50270, 0.55667, 4.67250],
    ),
    2: _case(
        [
            [3.044, 1.238, 0.993, 0.844],
            [1.447, 0.571, 0.460, 0.399],
            [1.626, 0.647, 0.521, 0.450],
            [1.329, 0.866, 0.855, 0.735],
            [1.129, 0.537, 0.427, 0.364],
            [1.146, 0.569, 0.471, 0.405],
        ],
        [12.23124, -1.95742, -10.61535, -5.21667, 1.00573, 10.27861],
    ),
    3: _case(
        [
            [3.491, 1.281, 0.651, 0.579],
            [1.176, 0.241, 0.163, 0.172],
            [1.625, 0.492, 0.270, 0.255],
            [0.161, 0.085, 0.061, 0.053],
            [0.037, 0.011, 0.009, 0.008],
            [0.065, 0.031, 0.022, 0.020],
        ],
        [19.18808, 3.92375, -12.78205, 5.29684, 2.64749, 5.97880],
    ),
}


def case(number: int, progress: Progress = quietly) -> Case:
    """Each figure is the median of 11 random layouts, where he has one."""
    target = TARGETS[f"ruffhead{number}"]
    points, on_boundary = computation_points(target)
    truth = target.formula(*points.T)
    tables, trends = [], []
    for seed in reported(LAYOUT_SEEDS, progress):
        control = sites(target, "random", target.count, seed)
        samples = Samples(control, target.at(*control.T))
        rows = []
        for trend in 0, 2:
            surfaces = [replace(method, trend=trend).fit(samples) for method in METHODS.values()]
            errors = [surface.predict(points) - truth for surface in surfaces]
            for scored in on_boundary, ~on_boundary, slice(None):
                rows.append([trial.rms(error[scored]) for error in errors])
        tables.append(rows)
        u, v = (2 * (samples.points - target.corner) / target.size - 1).T
        terms = np.column_stack([u**0, u, v, u * u, u * v, v * v])
        trends.append(np.linalg.lstsq(terms, samples.values)[0])
    return _case(np.median(tables, axis=0), np.median(trends, axis=0))


def computation_points(target: Target) -> tuple[np.ndarray, np.ndarray]:
    """Where errors are measured, 1,000 apart, and which of those lie on the boundary."""
    west, east, south, north = target.bounds
    if target.domain:  # the disc, whose i-th ring has 5 i points
        rings = [1000 * i * np.exp(2j * np.pi * np.arange(5 * i) / (5 * i)) for i in range(1, 26)]
        z = np.concatenate(rings)
        return np.column_stack([z.real, z.imag]), np.abs(z) > east - 1
    x, y = np.mgrid[west : east + 1 : 1000, south : north + 1 : 1000].reshape(2, -1)
    return np.column_stack([x, y]), np.isin(x, [west, east]) | np.isin(y, [south, north])


def findings(number: int, ours: Case) -> list[Finding]:
    departure = (ours.rms / PUBLISHED[number].rms - 1).abs().max(axis=1).groupby(level=1).max()
    plain, detrended = ours.rms.loc["no trend", "all"], ours.rms.loc["trend", "all"]
    ranks = [" < ".join(rms.sort_values().index) for rms in (plain, detrended)]
    gain = 1 - detrended / plain
    return [
        Finding(
            f"Over all points, the eight errors are within {TOLERANCE[number]:.0%} of his.",
            bool(departure["all"] <= TOLERANCE[number]),
            f"They differ by up to {departure['all']:.0%}; on the boundary by up to "
            f"{departure['boundary']:.0%}, and inside by up to {departure['inner']:.0%}.",
        ),
        Finding(
            "HICFEAD is best, then HISFEAD, inverse cubic and inverse square.",
            set(ranks) == {" < ".join(reversed(METHODS))},
            f"With and without the trend: {ranks[0]}."
            if ranks[0] == ranks[1]
            else f"Without the trend: {ranks[0]}. With it: {ranks[1]}.",
        ),
        Finding(
            "Removing the trend helps every method.",
            bool((gain > 0).all()),
            f"It lowers the error by {gain.min():.0%} to {gain.max():.0%}.",
        ),
    ]
