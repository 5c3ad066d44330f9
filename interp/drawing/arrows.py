"""Vectors as arrows that point with the flow."""

import numpy as np

from interp.drawing import Columns
from interp.drawing.view import View
from interp.grid import Grid

SPACING = 40  # pixels between the arrows of the lattice
SHORTEST, LONGEST = 10, 36  # pixels, at a calm and at the top of the colour scale
HEAD = 6 * np.exp(0.85j * np.pi)  # one side of it, for an arrow along x
SHADES = 10  # steps of opacity
MOST_REPORTED = 400  # arrows from stations; any more would hide those of the field

NONE: Columns = {"xs": [], "ys": [], "alpha": []}


def lattice(grid: Grid, flow: np.ndarray, opacity: np.ndarray, top: float, view: View) -> Columns:
    """Arrows centred on cells that are evenly spaced on screen. `flow` is east + i north."""
    rows, columns = (
        (np.arange(SPACING / 2, pixels, SPACING) * cells / pixels).astype(int)
        for pixels, cells in zip((view.height, view.width), flow.shape, strict=True)
    )
    (x, y), chosen = grid.axes, np.ix_(rows, columns)
    places = x[columns] + 1j * y[rows, None]
    return _arrows(places, flow[chosen], opacity[chosen], top, view, behind=0.5)


def at_stations(points: np.ndarray, flow: np.ndarray, top: float, view: View) -> Columns:
    """Arrows that start from the stations."""
    return _arrows(points @ (1, 1j), flow @ (1, 1j), np.ones(len(flow)), top, view, behind=0)


def _arrows(
    places: np.ndarray, flow: np.ndarray, opacity: np.ndarray, top: float, view: View, behind: float
) -> Columns:
    """One line for each shade. The projection keeps angles, and has north up everywhere."""
    shades = np.rint(opacity * SHADES)
    drawn = (np.abs(flow) > 0) & (shades > 0)
    places, flow, shades = places[drawn], flow[drawn], shades[drawn]
    along = view.pixel * flow / np.abs(flow)
    length = np.interp(np.abs(flow), (0, top), (SHORTEST, LONGEST))
    tail, tip = (places + (end - behind) * length * along for end in (0, 1))
    left, right, gap = tip + HEAD * along, tip + HEAD.conjugate() * along, tip * np.nan
    strokes = np.column_stack([tail, tip, gap, left, tip, right, gap])
    lines = {shade: strokes[shades == shade].ravel() for shade in np.unique(shades)}
    return {
        "xs": [line.real.copy() for line in lines.values()],
        "ys": [line.imag.copy() for line in lines.values()],
        "alpha": [shade / SHADES for shade in lines],
    }
