"""How far a place on the map can be from every sample: Ruffhead's covering bound."""

from itertools import product

import numpy as np
from scipy.spatial import KDTree

from interp.grid import MARGIN
from interp.methods import ties
from interp.samples import Samples
from interp.space import longitude_span

_FINENESS = 0.02  # the last mesh's diagonal, as a share of the gap that it measures
_FIRST_MESH = {2: 12, 3: 6}  # cells a side


def widest_gap(samples: Samples, above: float = 0.0) -> tuple[float, float]:
    """His d_min, the farthest that a mesh point is from every sample, and the mesh's diagonal.

    No place on a default grid is farther than their sum. The mesh is halved only where the widest
    gap may lie. With `above`, it stops once it is clear whether any gap is wider than that.
    """
    space, tree = samples._space, KDTree(samples._sites)
    low, high = _area(samples)
    cells = _FIRST_MESH[len(low)]
    step = (high - low) / cells
    centres = low + step * (np.indices([cells] * len(low)).reshape(len(low), -1).T + 0.5)
    corners = np.array(list(product((-0.25, 0.25), repeat=len(low))))
    unit = np.radians(space.sphere) if space.geographic else 1.0  # no degree is longer
    widest = 0.0
    while True:
        gaps = space.along_surface(tree.query(space.embed(*centres.T).T)[0])
        widest, diagonal = max(widest, float(gaps.max())), float(unit * np.linalg.norm(step))
        centres = centres[gaps + diagonal / 2 > max(widest, above)]
        if not len(centres) or 0 < above < widest or diagonal <= _FINENESS * widest:
            return widest, diagonal
        centres = (centres[:, None] + corners * step).reshape(-1, len(low))
        step = step / 2


def _area(samples: Samples) -> tuple[np.ndarray, np.ndarray]:
    """The low and high corner of the samples' box, with its margin."""
    low, high = samples.points.min(axis=0), samples.points.max(axis=0)
    if samples.geographic:
        low[0], high[0] = longitude_span(samples.points[:, 0])
    margin = MARGIN * (high - low).max() or max(1.0, ties.slack(samples))
    low, high = low - margin, high + margin
    if samples.geographic:
        low[1], high = max(low[1], -90), np.minimum(high, [low[0] + 360, 90])
    return low, high
