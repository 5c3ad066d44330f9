"""Surfaces cut along a line: the curves of figures 1, 2 and 12 of Pang, Furman and Nuss (1994)."""

from dataclasses import dataclass

import numpy as np

from interp.errors import InputError, unknown
from interp.methods import Multiquadric, Shepard
from interp.studies.pang import Target
from interp.surface import Method, Surface

FAMILIES = {
    "guess": "This guess",
    "power": "Shepard's power (figure 1)",
    "width": "Multiquadric c (figure 2)",
    "uncertainty": "Uncertainty (figure 12)",
}
NEAR = 1.0  # cells: samples this close to the line are shown on it


@dataclass(frozen=True, eq=False)
class Transect:
    distance: np.ndarray  # from the start of the line
    target: np.ndarray
    curves: dict[str, np.ndarray]
    samples: np.ndarray  # distance and value of those near the line


def line_through(points: np.ndarray, target: Target) -> np.ndarray:
    """The ends of a line across the field through many samples, where curves differ most."""
    size, few = np.array(target.size), points[:40]
    pairs = [(a, b) for i, a in enumerate(few) for b in few[:i] if (a != b).any()]

    def merit(pair: tuple[np.ndarray, np.ndarray]) -> tuple[int, float]:
        near = _project(points, *pair)[1] <= NEAR
        return int(near.sum()), float(np.linalg.norm(pair[1] - pair[0]))

    a, b = max(pairs, key=merit, default=(points[0], points[0] + (1, 0)))
    if tuple(a) > tuple(b):
        a, b = b, a
    moving = a != b
    crossings = (np.array([0.03 * size, 0.97 * size]) - a)[:, moving] / (b - a)[moving]
    first, last = min(0, crossings.min(axis=0).max()), max(1, crossings.max(axis=0).min())
    return np.clip(a + np.outer([first, last], b - a), 0, size)


def cut(target: Target, surface: Surface, ends: np.ndarray, family: str) -> Transect:
    """One family of surfaces, all fitted to the samples of `surface`, along the line."""
    start, end = ends
    length = float(np.linalg.norm(end - start))
    if not length:
        raise InputError("The transect has no length. Drag its ends apart.")
    samples = surface.samples
    along, across = _project(samples.points, start, end)
    near = (across <= NEAR) & (along >= 0) & (along <= length)
    distance = np.union1d(np.linspace(0, length, 500), along[near])  # so that cusps are not missed
    points = start + np.outer(distance / length, end - start)
    surfaces = {label: method.fit(samples) for label, method in _family(family, surface).items()}
    return Transect(
        distance,
        target.at(*points.T),
        {
            f"{label} (doubtful)" if each._doubt else label: each.predict(points)
            for label, each in (surfaces or {"guess": surface}).items()
        },
        np.column_stack([along[near], samples.values[near]]),
    )


def _family(family: str, surface: Surface) -> dict[str, Method]:
    match family:
        case "guess":
            return {}
        case "power":
            return {f"u = {u:g}": Shepard(u, weights="none") for u in (0.5, 1, 2, 4, 8)}
        case "width":
            return {f"c = {c:g}": Multiquadric(c) for c in (0, 10, 30, 100)}
        case "uncertainty":
            chosen = surface.method
            lift = getattr(chosen, "lift", 0) or (surface.samples._spacing or 20) / 2
            return {
                "inverse square": Shepard(2, "none"),
                "W (eq. 5)": Shepard(2, "confidence"),
                "W and R (eq. 6)": Shepard(
                    2, "reach", radius=chosen.radius, dropoff=chosen.dropoff
                ),
                f"U (eq. 7), L = {lift:.3g}": Shepard(2, "none", lift),
                "W and U": Shepard(2, "confidence", lift),
            }
    raise unknown("transect", family, FAMILIES)


def _project(
    points: np.ndarray, start: np.ndarray, end: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's distance along the line from its start, and from the line."""
    dx, dy = (end - start) / np.linalg.norm(end - start)
    return (points - start) @ (dx, dy), np.abs((points - start) @ (-dy, dx))
