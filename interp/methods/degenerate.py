"""Simpler models for samples that span no area or volume, where a method needs one."""

from functools import partial

import numpy as np

from interp.estimator import Evaluator
from interp.methods.shepard import Shepard
from interp.reach import Reach
from interp.samples import Samples
from interp.width import THIN, dimensions, great_circle

Model = tuple[Evaluator, tuple[str, ...]]  # with its notes


def simpler_model(samples: Samples, reach: Reach) -> Model | None:
    """A model that is finite everywhere; None if the samples need none."""
    spanned, sites = dimensions(samples), samples._sites
    if spanned == len(samples._space.axes):
        return None
    if spanned == 0:
        return (lambda targets, out: out.fill(samples.values[0])), ()
    if spanned == 2:
        return inverse_square(samples, reach, "The samples lie in one plane")
    if not samples.geographic:
        centre = sites.mean(axis=0)
        direction = np.linalg.svd(sites - centre, full_matrices=False)[2][0]
        return _along(samples, partial(_distance_along, centre, direction), None)
    (length, width, _), axes = great_circle(sites)
    if width < THIN * length and sites[0] @ sites[1] < 0:
        return inverse_square(samples, reach, "The samples are on opposite sides of the globe")
    lon_range, lat_range = np.ptp(samples.points, axis=0)
    on_a_parallel = len(samples) > 2 and lat_range <= THIN * min(lon_range, 1)
    return _along(samples, partial(_angle_round, np.eye(3) if on_a_parallel else axes), 2 * np.pi)


def inverse_square(samples: Samples, reach: Reach, cause: str) -> Model:
    evaluate = Shepard(power=2, weights="confidence")._fit(samples, reach).evaluate
    return evaluate, (f"{cause}, so the field is their inverse-square mean.",)


def _distance_along(centre: np.ndarray, direction: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return ((targets[:3] - centre[:, None]) * direction[:, None]).sum(axis=0)


def _angle_round(axes: np.ndarray, targets: np.ndarray) -> np.ndarray:
    return np.arctan2(*(_distance_along(np.zeros(3), axis, targets) for axis in axes[:2]))


def _along(samples: Samples, position: partial, period: float | None) -> Model:
    positions = position(samples._sites.T)
    order = np.argsort(positions)
    positions, values = positions[order], samples.values[order]

    def evaluate(targets: np.ndarray, out: np.ndarray) -> None:
        out[:] = np.interp(position(targets), positions, values, period=period)

    return evaluate, ("The field is linear between neighbours along the samples' line.",)
