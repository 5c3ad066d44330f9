"""Sibson's natural neighbour interpolation (1981)."""

from dataclasses import dataclass
from functools import partial

from interp.estimator import Fit
from interp.kernels.sibson import shares_of, sibson
from interp.method import Method
from interp.methods.triangulation import triangulated
from interp.reach import Reach
from interp.samples import Samples


@dataclass(frozen=True)
class NaturalNeighbour(Method):
    """The mean of the samples, each weighted by what a place would take from its Voronoi cell.

    The result passes through every sample, stays within the range of the data, and is smooth
    except at the samples. It is NaN outside their convex hull.
    """

    name, title = "natural-neighbour", "Natural neighbour"

    def _fit(self, samples: Samples, reach: Reach) -> Fit:
        evaluate, notes = triangulated(
            samples, reach, lambda mesh: partial(sibson, mesh, shares_of(mesh)), break_ties=False
        )
        return Fit(self, evaluate, notes=notes)
