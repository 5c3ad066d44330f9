"""What each reading should be, judging by the stations round it.

The estimate is ordinary kriging with a fixed variogram. One that was fitted would be bent by the
faults that it has to find.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from interp.kernels.runtime import in_parallel, kernel

MOST, SPARE = 24, 8  # neighbours in an estimate, and those that stand in for any set aside
CROWD, FEWER = 10_000, 12  # so large a network is dense enough for fewer
NUGGET = 0.5  # of the variogram, which rises by 1 in a unit of distance


@dataclass(frozen=True, eq=False)
class Buddies:
    """The variogram is the distance between `places`, plus the square of that between `drifts`.

    The square acts as a linear trend that the neighbours are free to find.
    """

    places: np.ndarray
    drifts: np.ndarray
    parts: np.ndarray
    candidates: np.ndarray  # for each reading, nearest first; -1 where there are no more
    count: int

    @classmethod
    def of(
        cls,
        places: np.ndarray,
        drifts: np.ndarray,
        parts: np.ndarray,
        maps: np.ndarray,
        stations: np.ndarray,
        speaks: np.ndarray,
    ) -> "Buddies":
        """A reading's buddies are on its own map, from other stations, and marked in `speaks`."""
        count = MOST if speaks.sum() <= CROWD else FEWER
        # A fourth coordinate keeps the maps apart, so that one tree serves them all.
        across = 2 * np.ptp(places[:, :3], axis=0).sum() + 1
        points = np.column_stack([places[:, :3], 2 * across * maps])
        rows = np.append(np.flatnonzero(speaks), -1).astype(np.int32)
        tree = KDTree(points[speaks], balanced_tree=False)
        wanted = count + count * SPARE // MOST + 1
        candidates = np.empty((len(points), wanted), np.int32)

        def search(part: slice) -> None:
            found = rows[tree.query(points[part], wanted, distance_upper_bound=across)[1]]
            candidates[part] = np.where(stations[found] == stations[part, None], -1, found)

        in_parallel(search, len(points), 20_000)
        # Fresh copies are all of one type to Numba, so the kernel is compiled once.
        return cls(places.copy(), drifts.copy(), parts.copy(), candidates, count)

    def estimate(
        self, rows: np.ndarray, trusted: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For these rows: the estimates, their variances, and the buddies used, padded with -1."""
        estimates, variances = np.zeros((len(rows), self.parts.shape[1])), np.empty(len(rows))
        used = np.full((len(rows), self.count), -1, np.int32)

        def solve(part: slice) -> None:
            known = self.places, self.drifts, self.parts, self.candidates, trusted
            _krige(*known, rows[part], estimates[part], variances[part], used[part])

        in_parallel(solve, len(rows), 20_000)
        return estimates, variances, used


@kernel
def _variogram(places: np.ndarray, drifts: np.ndarray, a: int, b: int) -> float:
    distance = trend = 0.0
    for axis in range(places.shape[1]):
        distance += (places[a, axis] - places[b, axis]) ** 2
    for axis in range(drifts.shape[1]):
        trend += (drifts[a, axis] - drifts[b, axis]) ** 2
    return NUGGET + np.sqrt(distance) + trend


@kernel
def _krige(
    places: np.ndarray,
    drifts: np.ndarray,
    parts: np.ndarray,
    candidates: np.ndarray,
    trusted: np.ndarray,
    rows: np.ndarray,
    estimates: np.ndarray,
    variances: np.ndarray,
    used: np.ndarray,
) -> None:
    """The buddies' differences from the reading have a covariance C, and the weights follow
    from C w = 1. Each buddy in turn adds a row to C's Cholesky factor and a term to the sums."""
    most, width = used.shape[1], parts.shape[1]
    factor, to_row = np.empty((most, most)), np.empty(most)
    ones, values = np.empty(most), np.empty((most, width))
    for target in range(len(rows)):
        row, i, precision = rows[target], 0, 0.0
        for buddy in candidates[row]:
            if buddy < 0 or not trusted[buddy] or i == most:
                continue
            to_row[i] = _variogram(places, drifts, row, buddy)
            rest, ones[i] = 2 * to_row[i], 1.0
            for part in range(width):
                values[i, part] = parts[buddy, part]
            for j in range(i):
                entry = to_row[i] + to_row[j] - _variogram(places, drifts, buddy, used[target, j])
                for k in range(j):
                    entry -= factor[i, k] * factor[j, k]
                factor[i, j] = entry = entry / factor[j, j]
                rest -= entry * entry
                ones[i] -= entry * ones[j]
                for part in range(width):
                    values[i, part] -= entry * values[j, part]
            factor[i, i] = np.sqrt(max(rest, NUGGET))
            ones[i] /= factor[i, i]
            precision += ones[i] ** 2
            for part in range(width):
                values[i, part] /= factor[i, i]
                estimates[target, part] += ones[i] * values[i, part]
            used[target, i] = buddy
            i += 1
        variances[target] = 1 / precision
        for part in range(width):
            estimates[target, part] /= precision
