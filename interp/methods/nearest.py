"""The value of the nearest sample."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from interp.estimator import Fit
from interp.method import Method
from interp.methods import ties
from interp.reach import Reach
from interp.samples import Samples


@dataclass(frozen=True)
class Nearest(Method):
    """Each place takes the value of the nearest sample, which gives a mosaic of flat cells.

    Of samples that are equally near, the lowest counts, wherever they lie.
    """

    name, title = "nearest", "Nearest"

    def _fit(self, samples: Samples, reach: Reach) -> Fit:
        order, slack = np.argsort(samples.values), ties.slack(samples)
        tree, values = KDTree(samples._sites[order]), samples.values[order]

        def evaluate(targets: np.ndarray, out: np.ndarray) -> None:
            places = targets[:3].T
            chords, indices = tree.query(places, k=2)
            nearest, limits = indices[:, 0], chords[:, 0] + slack
            tied = (chords[:, 1] < limits) & (chords[:, 0] > slack)
            for i in np.flatnonzero(tied):
                nearest[i] = min(tree.query_ball_point(places[i], limits[i]))
            values.take(nearest, out=out, mode="clip")  # a distance that overflows finds none

        return Fit(self, evaluate)
