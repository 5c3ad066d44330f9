"""Linear interpolation on the Delaunay triangulation."""

from dataclasses import dataclass
from functools import partial

from interp.estimator import Fit
from interp.kernels.simplex import linear
from interp.method import Method
from interp.methods.triangulation import triangulated
from interp.reach import Reach
from interp.samples import Samples


@dataclass(frozen=True)
class Linear(Method):
    """A flat facet on each triangle, or tetrahedron, of neighbouring samples.

    The result passes through every sample and stays within the range of the data. It has a crease
    along each edge, and is NaN outside the samples' convex hull.
    """

    name, title = "linear", "Linear"

    def _fit(self, samples: Samples, reach: Reach) -> Fit:
        evaluate, notes = triangulated(
            samples, reach, lambda mesh: partial(linear, mesh), break_ties=True
        )
        return Fit(self, evaluate, notes=notes)
