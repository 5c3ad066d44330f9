"""Surfaces cut along a line: the curves of figures 1, 2 and 12 of Pang, Furman and Nuss (1994)."""

from dataclasses import dataclass

import numpy as np

from interp.errors import InputError, unknown
from interp.method import Method
from interp.methods import Multiquadric, Shepard
from interp.studies.target import Target
from interp.surface import Surface

FAMILIES = {
    "guess": "This guess",
    "power": "Shepard's power (figure 1)",
    "width": "Multiquadric c (figure 2)",
    "uncertainty": "Uncertainty (figure 12)",
}


@dataclass(frozen=True, eq=False)
class Transect:
    distance: np.ndarray  # from the start of the line
    target: np.ndarray
    curves: dict[str, np.ndarray]
    samples: np.ndarray  # distance and value of those within one of the field's cells of the line


def line_through(points: np.ndarray, target: Target) -> np.ndarray:
    """The ends of a line across the field through many samples, where curves differ most."""
    few = points[max(0, len(points) // 2 - 20) :][:40]  # a lattice's first ones lie along its edge
    low, size = target.corner, target.size
    pairs = [(a, b) for i, a in enumerate(few) for b in few[:i] if (a != b).any()]

    def merit(pair: tuple[np.ndarray, np.ndarray]) -> tuple[int, float]:
        near = _project(points, *pair)[1] <= target.cell
        return int(near.sum()), float(np.linalg.norm(pair[1] - pair[0]))

    a, b = max(pairs, key=merit, default=(points[0], points[0] + (target.cell, 0)))
    if tuple(a) > tuple(b):
        a, b = b, a
    moving = a != b
    crossings = (low + np.outer([0.03, 0.97], size) - a)[:, moving] / (b - a)[moving]
    first, last = min(0, crossings.min(axis=0).max()), max(1, crossings.max(axis=0).min())
    steps = np.union1d(np.linspace(first, last, 500), [0])
    line = np.clip(a + np.outer(steps, b - a), low, low + size)
    inside = line[target.holds(line)]
    return (inside if len(inside) > 1 else line)[[0, -1]]


def cut(target: Target, surface: Surface, ends: np.ndarray, family: str) -> Transect:
    """One family of surfaces, all fitted to the samples of `surface`, along the line."""
    start, end = ends
    length = float(np.linalg.norm(end - start))
    if not length:
        raise InputError("The transect has no length. Drag its ends apart.")
    if not target.holds(np.linspace(start, end, 500)).any():
        raise InputError("The transect lies outside the field. Drag its ends across it.")
    samples = surface.samples
    along, across = _project(samples.points, start, end)
    near = (across <= target.cell) & (along >= 0) & (along <= length)
    distance = np.union1d(np.linspace(0, length, 500), along[near])  # so that cusps are not missed
    points = start + np.outer(distance / length, end - start)
    methods = _family(family, surface, target.cell)
    surfaces = {label: method.fit(samples) for label, method in methods.items()}
    truth = target.at(*points.T)
    points[np.isnan(truth)] = np.nan  # no curve crosses the land
    return Transect(
        distance,
        truth,
        {
            f"{label} (doubtful)" if each._doubt else label: each.predict(points)
            for label, each in (surfaces or {"guess": surface}).items()
        },
        np.column_stack([along[near], samples.values[near]]),
    )


def _family(family: str, surface: Surface, cell: float) -> dict[str, Method]:
    match family:
        case "guess":
            return {}
        case "power":
            return {f"u = {u:g}": Shepard(u, weights="none") for u in (0.5, 1, 2, 4, 8)}
        case "width":
            least = 3 if surface.samples.slopes else 0  # a cone cannot meet a slope
            return {f"c = {c * cell:g}": Multiquadric(c * cell) for c in (least, 10, 30, 100)}
        case "uncertainty":
            chosen = surface.method
            lift = getattr(chosen, "lift", 0) or (surface.samples._spacing or 20 * cell) / 2
            return {
                "inverse square": Shepard(2, "none"),
                "W (eq. 5)": Shepard(2, "confidence"),
                "W and R (eq. 6)": Shepard(
                    2, "reach", radius=chosen.radius, dropoff=chosen.dropoff
                ),
                f"U (eq. 7), L = {float(f'{lift:.3g}'):g}": Shepard(2, "none", lift),
                "W and U": Shepard(2, "confidence", lift),
            }
    raise unknown("transect", family, FAMILIES)


def _project(
    points: np.ndarray, start: np.ndarray, end: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's distance along the line from its start, and from the line."""
    dx, dy = (end - start) / np.linalg.norm(end - start)
    return (points - start) @ (dx, dy), np.abs((points - start) @ (-dy, dx))
