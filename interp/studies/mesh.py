"""A field that is linear on each of a given set of triangles."""

from itertools import product

import numpy as np

_BUCKETS = 512  # along each side of the index


class Mesh:
    """SciPy interpolates only on its own triangulation, which would bridge the land."""

    def __init__(self, nodes: np.ndarray, triangles: np.ndarray, values: np.ndarray) -> None:
        corners = nodes[triangles]
        self._values = values[triangles]
        # Each turns (x, y, 1) into the weights of its triangle's corners.
        self._barycentric = np.linalg.inv(np.dstack([corners, np.ones(triangles.shape)]).mT)

        # The triangles whose bounding boxes touch each bucket, listed bucket by bucket.
        self._low, self._span = nodes.min(axis=0), np.ptp(nodes, axis=0)
        first, last = self._bucket(corners.min(axis=1)), self._bucket(corners.max(axis=1))
        touches = sorted(
            (column * _BUCKETS + row, triangle)
            for triangle, (low, high) in enumerate(zip(first.tolist(), last.tolist(), strict=True))
            for column, row in product(range(low[0], high[0] + 1), range(low[1], high[1] + 1))
        )
        buckets, self._members = np.array(touches).T
        self._starts = np.searchsorted(buckets, np.arange(_BUCKETS**2 + 1))

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """NaN outside every triangle."""
        x, y = np.broadcast_arrays(x, y)
        points = np.column_stack([x.ravel(), y.ravel(), np.ones(x.size)])
        buckets = self._bucket(points[:, :2]) @ (_BUCKETS, 1)
        turn, end = self._starts[buckets], self._starts[buckets + 1]
        found, pending = np.full(x.size, np.nan), np.flatnonzero(turn < end)
        while pending.size:  # each point tries the next triangle of its bucket
            tried = self._members[turn[pending]]
            weights = np.einsum("nij,nj->ni", self._barycentric[tried], points[pending])
            hit = (weights >= -1e-9).all(axis=1)
            found[pending[hit]] = (weights[hit] * self._values[tried[hit]]).sum(axis=1)
            turn[pending] += 1
            pending = pending[~hit & (turn[pending] < end[pending])]
        return found.reshape(x.shape)

    def _bucket(self, points: np.ndarray) -> np.ndarray:
        shares = np.nan_to_num((points - self._low) / self._span)
        return np.clip(shares * _BUCKETS, 0, _BUCKETS - 1).astype(int)
