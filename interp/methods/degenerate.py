"""Simpler models for samples that span no area or volume, where a method needs one."""

from functools import partial

import numpy as np

from interp.methods.shepard import Shepard
from interp.reach import Reach
from interp.samples import Samples
from interp.space import longitude_span, wrap_longitude
from interp.surface import Evaluator

Model = tuple[Evaluator, tuple[str, ...]]  # with its notes

_THIN = 1e-4  # a width below this share of the length is the rounding of the coordinates
_ON_A_LINE = (
    "The samples lie on one line, so the field is linear between neighbours along it and says "
    "nothing of changes across it."
)


def simpler_model(samples: Samples, reach: Reach) -> Model | None:
    """A model that is finite everywhere; None if the samples need none."""
    if len(samples) == 1:
        return (lambda targets, out: out.fill(samples.values[0])), ()
    if samples.geographic:
        return _on_the_sphere(samples, reach)
    rank = _rank(samples.points)
    if rank == 1:
        centre = samples._sites.mean(axis=0)
        direction = np.linalg.svd(samples._sites - centre, full_matrices=False)[2][0]
        return _along(samples, partial(_distance_along, centre, direction), None)
    if rank < len(samples._space.axes):
        return inverse_square(samples, reach, "The samples lie in one plane")
    return None


def inverse_square(samples: Samples, reach: Reach, cause: str) -> Model:
    evaluate = Shepard(power=2, weights="confidence")._fit(samples, reach).evaluate
    return evaluate, (f"{cause}, so the field is their inverse-square mean.",)


def _on_the_sphere(samples: Samples, reach: Reach) -> Model | None:
    """A line is a great circle, or what looks straight in longitude and latitude."""
    lon, lat = samples.points.T
    sites = np.vstack([samples._sites, np.zeros(3)])  # so that two samples give three axes
    _, (length, width, thickness), axes = np.linalg.svd(sites, full_matrices=False)
    if len(samples) == 2 and width < _THIN * length and sites[0] @ sites[1] < 0:
        return inverse_square(samples, reach, "The two samples are on opposite sides of the globe")
    if thickness > _THIN * width:
        if _rank(np.column_stack([wrap_longitude(lon, sum(longitude_span(lon)) / 2), lat])) > 1:
            return None
        if np.ptp(lat) < _THIN:
            axes = np.eye(3)
    return _along(samples, partial(_angle_round, axes), 2 * np.pi)


def _rank(points: np.ndarray) -> int:
    """Each axis is scaled by its own range, since a depth may be tiny beside the distances."""
    ranges = np.ptp(points, axis=0)
    scaled = (points - points.mean(axis=0)) / np.maximum(ranges, _THIN * ranges.max())
    widths = np.linalg.svd(scaled, compute_uv=False)
    return int((widths > _THIN * widths[0]).sum())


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

    return evaluate, (_ON_A_LINE,)
