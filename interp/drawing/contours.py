"""Labelled contours that fade with confidence."""

from collections.abc import Iterator
from itertools import pairwise

import contourpy
import numpy as np

from interp.drawing import Columns
from interp.drawing.colours import Scale
from interp.drawing.labels import Room, number
from interp.grid import Grid

SHADES = 5  # steps of opacity
LABELLED = 0.3  # the least confidence under a label
APART = 260.0  # pixels between labels of one level
BEYOND = 5  # levels drawn past each end of the colour scale
SPECK = 14  # pixels across; smaller rings, such as every hill makes, only hide the colours
MOST_LINES = 400  # at one level; any more and the field is noise at this zoom


def traced(values: np.ndarray, scale: Scale) -> Iterator[tuple[float, list[np.ndarray]]]:
    """Each level of a scale with its lines, as rows of (column, row) among the cells' centres."""
    cells = np.ma.masked_invalid(values)
    # Rounding noise on a flat field would fill the map with the contour of its value.
    if min(cells.shape) < 2 or not cells.count() or np.ma.ptp(cells) < 1e-6 * scale.step:
        return
    tracer = contourpy.contour_generator(z=cells, line_type="Separate")
    first, last = round(scale.low / scale.step), round(scale.high / scale.step)
    for level in scale.levels or np.arange(first - BEYOND, last + BEYOND + 1) * scale.step:
        level = round(float(level), scale.decimals)
        yield level, [np.asarray(line) for line in tracer.lines(level)]


def runs(shades: np.ndarray) -> list[slice]:
    """The stretches of a line that have one shade. Each ends on the vertex that starts the next."""
    starts = [0, *(np.flatnonzero(np.diff(shades[:-1])) + 1), len(shades) - 1]
    return [slice(start, stop + 1) for start, stop in pairwise(starts)]


def contours(
    grid: Grid, values: np.ndarray, confidence: np.ndarray, scale: Scale, room: Room
) -> tuple[Columns, Columns]:
    """Lines and labels for a field on a grid in map coordinates."""
    lines: Columns = {"xs": [], "ys": [], "alpha": []}
    labels: Columns = {"x": [], "y": [], "text": []}
    x, y = grid.axes
    speck = SPECK * room.view.pixel / (x[1] - x[0])
    for level, found in traced(values, scale):
        text = scale.label.format(number(level, max(0, scale.decimals - 1)))
        labelled = np.empty((0, 2))
        by_shade: dict[int, list[np.ndarray]] = {}
        for cells in sorted(found, key=len)[::-1][:MOST_LINES]:
            if np.ptp(cells, axis=0).max() < speck:
                continue
            column, row = np.rint(cells).astype(int).T
            trust = confidence[row, column]
            line = cells * (x[1] - x[0], y[1] - y[0]) + (x[0], y[0])
            shades = np.rint(trust * SHADES).astype(int)
            for run in runs(shades):
                by_shade.setdefault(shades[run.start], []).extend([line[run], _GAP])
            pixels = room.view.pixels(line)
            for i in _label_sites(pixels, trust):
                lonely = (np.linalg.norm(labelled - pixels[i], axis=1) > APART).all()
                if lonely and room.claim(pixels[i], text, margin=6):
                    labelled = np.vstack([labelled, pixels[i]])
                    for name, cell in zip(labels, (*line[i], text), strict=True):
                        labels[name].append(cell)
        for shade, parts in by_shade.items():
            if shade:
                xs, ys = np.concatenate(parts).T.copy()
                for name, cell in zip(lines, (xs, ys, shade / SHADES), strict=True):
                    lines[name].append(cell)
    return lines, labels


_GAP = np.full((1, 2), np.nan)  # lifts the pen between two runs of one line


def _label_sites(pixels: np.ndarray, trust: np.ndarray) -> np.ndarray:
    """Vertices about 20 pixels apart, most trusted first. A small ring gets none."""
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(pixels, axis=0), axis=1))])
    sites = np.searchsorted(along, np.arange(45, along[-1] - 45, 20))
    sites = sites[trust[sites] >= LABELLED]
    return sites[np.argsort(-trust[sites])][:100]
