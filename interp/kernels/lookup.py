"""Look-ups in grids: bilinear interpolation, and masks that are stored as runs."""

import numpy as np

from interp.kernels.runtime import inlined, kernel


@inlined
def _locate(axis: np.ndarray, position: float) -> tuple[int, float]:
    """The interval that holds a position and how far along it is, held at the axis's ends."""
    last = len(axis) - 2
    position = min(max(position, axis[0]), axis[-1])
    i = min(int((position - axis[0]) / (axis[-1] - axis[0]) * (last + 1)), last)
    if not axis[i] <= position <= axis[i + 1]:  # the guess is right only on an even axis
        i = min(int(np.searchsorted(axis, position, side="right")) - 1, last)
    return i, (position - axis[i]) / (axis[i + 1] - axis[i])


@kernel
def bilinear(
    x_axis: np.ndarray,
    y_axis: np.ndarray,
    values: np.ndarray,
    bounds: tuple[float, float, float, float],
    degrees: bool,
    xs: np.ndarray,
    ys: np.ndarray,
    out: np.ndarray,
) -> None:
    """The value at each (x, y): NaN outside `bounds`, and where the nearest cell is missing.

    An x axis that is one longer than the rows of `values` ends on their first column again.
    """
    west, east, south, north = bounds
    for k in range(len(out)):
        x, y = xs[k], ys[k]
        out[k] = np.nan
        if degrees and not west <= x <= east:
            x = west + (x - west) % 360
        if not (west <= x <= east and south <= y <= north):
            continue
        i, u = _locate(x_axis, x)
        j, v = _locate(y_axis, y)
        following = i + 1 if i + 1 < values.shape[1] else 0
        if np.isnan(values[j + (v > 0.5), following if u > 0.5 else i]):
            continue
        total = weights = 0.0
        for value, weight in (
            (values[j, i], (1 - u) * (1 - v)),
            (values[j, following], u * (1 - v)),
            (values[j + 1, i], (1 - u) * v),
            (values[j + 1, following], u * v),
        ):
            if not np.isnan(value):
                total += weight * value
                weights += weight
        out[k] = total / weights


@kernel
def after_odd_count(
    starts: np.ndarray, changes: np.ndarray, columns: np.ndarray, rows: np.ndarray, out: np.ndarray
) -> None:
    """Whether an odd number of its column's changes come at or before each cell's row."""
    for k in range(len(out)):
        own = changes[starts[columns[k]] : starts[columns[k] + 1]]
        out[k] = np.searchsorted(own, rows[k], side="right") % 2 == 1
