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
_SHAPES = {1: "on one line", 2: "in one plane"}


def width_notes(samples: Samples) -> tuple[str, ...]:
    """For a method that needs no width: a note, if the samples have none."""
    spanned = _spanned(samples)
    if spanned in (0, len(samples._space.axes)):
        return ()
    return (f"The samples lie {_SHAPES[spanned]}, and say nothing of changes across it.",)


def simpler_model(samples: Samples, reach: Reach) -> Model | None:
    """A model that is finite everywhere; None if the samples need none."""
    spanned, sites = _spanned(samples), samples._sites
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
    (length, width, _), axes = _great_circle(sites)
    if width < _THIN * length and sites[0] @ sites[1] < 0:
        return inverse_square(samples, reach, "The samples are on opposite sides of the globe")
    lon_range, lat_range = np.ptp(samples.points, axis=0)
    on_a_parallel = len(samples) > 2 and lat_range <= _THIN * min(lon_range, 1)
    return _along(samples, partial(_angle_round, np.eye(3) if on_a_parallel else axes), 2 * np.pi)


def inverse_square(samples: Samples, reach: Reach, cause: str) -> Model:
    evaluate = Shepard(power=2, weights="confidence")._fit(samples, reach).evaluate
    return evaluate, (f"{cause}, so the field is their inverse-square mean.",)


def _spanned(samples: Samples) -> int:
    """How many dimensions the samples span.

    On the sphere a line is a great circle, or what looks straight in longitude and latitude.
    """
    if len(samples) <= 2:
        return len(samples) - 1
    if not samples.geographic:
        return _rank(samples.points)
    (_, width, thickness), _ = _great_circle(samples._sites)
    if thickness <= _THIN * width:
        return 1
    lon, lat = samples.points.T
    return _rank(np.column_stack([wrap_longitude(lon, sum(longitude_span(lon)) / 2), lat]))


def _great_circle(sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sites' spread along three axes, of which the first two span the best great circle."""
    with_centre = np.vstack([sites, np.zeros(3)])  # so that two sites give three axes
    return np.linalg.svd(with_centre, full_matrices=False)[1:]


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

    return evaluate, (
        "The samples lie on one line, so the field is linear between neighbours along it and says "
        "nothing of changes across it.",
    )
