"""The Delaunay triangulation in every space, as part of a convex hull one dimension up.

In flat space the samples are lifted onto a paraboloid. On the sphere they are already curved.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from interp.errors import counted
from interp.kernels.simplex import Mesh, faces, locate
from interp.kernels.tree import Tree
from interp.methods import ties
from interp.methods.degenerate import Model, inverse_square, simpler_model
from interp.reach import Reach
from interp.samples import Samples

# From the simplex that holds each target, and the targets, fills out.
Interpolator = Callable[[np.ndarray, np.ndarray, np.ndarray], None]

_TIE_BREAK = 1e-6  # of the squared distance to the nearest sample
_UPRIGHT = 1e-12  # a facet this near to vertical, or to the globe's centre, covers nothing


class _Facets(NamedTuple):
    hull: ConvexHull  # of the samples and one more point, which gives any three a volume
    delaunay: np.ndarray  # which facets face the right way
    spheres: np.ndarray  # as in a Mesh


def triangulated(
    samples: Samples, reach: Reach, interpolator: Callable[[Mesh], Interpolator], break_ties: bool
) -> Model:
    """Interpolation on the samples' mesh, or a simpler model if they have none.

    Samples on one circle, as in a lattice, have several triangulations. `break_ties` picks one by
    their positions, where rounding would otherwise pick.
    """
    if simpler := simpler_model(samples, reach):
        return simpler
    try:
        mesh, tree = _mesh(samples, break_ties)
    except QhullError:
        return inverse_square(samples, reach, "The samples are too nearly in line to triangulate")
    interpolate = interpolator(mesh)

    def evaluate(targets: np.ndarray, out: np.ndarray) -> None:
        interpolate(locate(mesh, tree, targets), targets, out)

    lost = len(samples) - len(np.unique(mesh.corners[mesh.solid]))
    note = f"Left out {counted(lost, 'sample')} too close to another to triangulate."
    return evaluate, (note,) if lost else ()


def _mesh(samples: Samples, break_ties: bool) -> tuple[Mesh, Tree]:
    order, sphere = ties.order(samples), samples._space.sphere
    sites, slack = samples._sites[order], ties.slack(samples)
    centre, lifts = sites.mean(axis=0), np.zeros(len(sites))
    if break_ties:
        gaps = KDTree(sites).query(sites, k=2)[0][:, 1]
        lifts = _TIE_BREAK * gaps**2 * np.random.default_rng(0).random(len(sites))
    if sphere:
        hull, kept, spheres = _on_the_sphere(sites / sphere, lifts / sphere**2)
    else:
        hull, kept, spheres = _on_a_paraboloid(
            (sites - centre)[:, : samples.points.shape[1]], lifts
        )
    kept &= (hull.simplices < len(sites)).all(axis=1)
    corners = hull.simplices[kept]
    neighbours = np.where(kept, np.cumsum(kept) - 1, -1)[hull.neighbors[kept]]
    normals, heights = faces(sites, corners, sphere)
    solid = np.flatnonzero((heights > slack).all(axis=1))
    if not len(solid):
        raise QhullError("Every simplex is flat.")
    tree = _boxes(sites[corners[solid]], sphere, slack)
    arrays = sites, samples.values[order], corners, neighbours, normals, heights, solid[tree.order]
    return Mesh(*arrays, spheres[kept], tuple(centre), slack, sphere), tree


def _hull(points: np.ndarray) -> ConvexHull:
    return ConvexHull(points, qhull_options="Q12")  # merging a lattice's facets is no error


def _on_a_paraboloid(points: np.ndarray, lifts: np.ndarray) -> _Facets:
    size, dimensions = np.linalg.norm(points, axis=1).max(), points.shape[1]
    unit = points / size
    lifted = np.column_stack([unit, (unit**2).sum(axis=1) + lifts / size**2])
    hull = _hull(np.vstack([lifted, [0] * dimensions + [2]]))
    spheres = np.zeros((len(hull.simplices), 4))
    spheres[:, :dimensions] = hull.equations[:, :dimensions]
    spheres[:, 3] = hull.equations[:, dimensions] / size
    return _Facets(hull, hull.equations[:, dimensions] < -_UPRIGHT, spheres)


def _on_the_sphere(points: np.ndarray, lifts: np.ndarray) -> _Facets:
    """A small network's cap is stretched to a dome, or rounding would hide its curvature."""
    mean = points.mean(axis=0)
    axes = np.linalg.svd(mean[None])[2]
    axes[0] *= np.copysign(1, axes[0] @ mean)  # up through the middle of the network
    offsets = points - axes[0]
    local = np.column_stack([-(offsets**2).sum(axis=1) / 2, offsets @ axes[1:].T])
    local += lifts[:, None] * (points @ axes.T)
    depth = -local[:, 0].min()
    scales = np.array([depth, depth**0.5, depth**0.5])
    hull = _hull(np.vstack([local, [-min(1, 2 * depth), 0, 0]]) / scales)
    outward = (hull.equations[:, :3] / scales) @ axes
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    corner = points[hull.simplices.min(axis=1)]
    spheres = np.column_stack([outward, np.zeros(len(outward))])
    return _Facets(hull, (outward * corner).sum(axis=1) > _UPRIGHT, spheres)


def _boxes(simplices: np.ndarray, sphere: float, slack: float) -> Tree:
    low, high = simplices.min(axis=1), simplices.max(axis=1)
    halves = (high - low) / 2 + 2 * slack
    if sphere:  # a triangle bulges, and no point of the flat one is farther from a corner than this
        squared = ((simplices - np.roll(simplices, 1, axis=1)) ** 2).sum(axis=2).max(axis=1) / 3
        halves += (squared / (sphere + np.sqrt(np.maximum(sphere**2 - squared, 0))))[:, None]
    return Tree.of((low + high) / 2, 0.0, halves)
