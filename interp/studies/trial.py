"""A surface set against the field that its samples were taken from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from interp.grid import Grid
from interp.studies.pang import Target
from interp.surface import Surface

_BAND = 1_000_000  # cells evaluated at a time, in float64; only float32 is kept


@dataclass(frozen=True, eq=False)
class Trial:
    """Errors are guess minus target, over the cells that have a guess."""

    grid: Grid
    target: np.ndarray
    difference: np.ndarray
    confidence: np.ndarray
    rms: float
    largest: float
    bias: float
    covered: float  # the share of cells that have a guess


def run(
    target: Target, surface: Surface, grid: Grid, progress: Callable[[float], None] = lambda _: None
) -> Trial:
    """Compare on every cell. `progress` hears the share done, and may raise to stop the work."""
    (west, east, south, north), (ny, nx) = grid.bounds, grid.shape
    truth, difference, confidence = (np.empty(grid.shape, np.float32) for _ in range(3))
    edges, (x, y) = np.linspace(south, north, ny + 1), grid.axes
    count, total, squares, largest = 0, 0.0, 0.0, 0.0
    step = max(1, min(_BAND, 200 * _BAND // len(surface.samples)) // nx)
    for start in range(0, ny, step):
        stop = min(start + step, ny)
        field = surface.grid(Grid((west, east, edges[start], edges[stop]), (stop - start, nx)))
        exact = target.at(x[None, :], y[start:stop, None])
        error = field["value"].values - exact
        truth[start:stop], difference[start:stop] = exact, error
        confidence[start:stop] = field["confidence"].values
        error = error[np.isfinite(error)]
        count, total, squares = count + error.size, total + error.sum(), squares + (error**2).sum()
        largest = max(largest, np.abs(error).max(initial=0))
        progress(stop / ny)
    scores = (np.sqrt(squares / count), largest, total / count) if count else (np.nan,) * 3
    rms, largest, bias = map(float, scores)
    return Trial(grid, truth, difference, confidence, rms, largest, bias, count / truth.size)
