"""Finding the triangle or tetrahedron that holds a target, and interpolating linearly in it."""

from typing import NamedTuple

import numpy as np

from interp.kernels.runtime import inlined, kernel
from interp.kernels.tree import Tree, gather
from interp.kernels.vectors import Vector, cross, dot, minus, norm, row, times


class Mesh(NamedTuple):
    """A Delaunay triangulation. Face k of a simplex is the one opposite its corner k."""

    sites: np.ndarray
    values: np.ndarray
    corners: np.ndarray
    neighbours: np.ndarray  # across each face; -1 on the hull
    normals: np.ndarray  # of each face, inward and of unit length
    heights: np.ndarray  # of each corner above its face
    solid: np.ndarray  # the simplices thicker than `slack`, in the order of the tree that has them
    # With a corner a, x is in the circumsphere if (x - a) . (n + h (x + a - 2 centre)) > 0.
    spheres: np.ndarray  # rows of n and h
    centre: Vector
    slack: float  # a distance that may be the rounding of the coordinates
    sphere: float


@kernel
def faces(sites: np.ndarray, corners: np.ndarray, sphere: float) -> tuple[np.ndarray, np.ndarray]:
    """The normals and heights of a Mesh. On the sphere, a face is the plane of a great circle."""
    count, size = corners.shape
    normals, heights = np.empty((count, size, 3)), np.empty((count, size))
    for t in range(count):
        for k in range(size):
            a = row(sites, corners[t, (k + 1) % size])
            edge = minus(row(sites, corners[t, (k + 2) % size]), a)
            if size == 4:
                normal = cross(edge, minus(row(sites, corners[t, (k + 3) % size]), a))
            else:
                normal = cross(edge, a if sphere > 0.0 else (0.0, 0.0, 1.0))
            normal = times(normal, 1.0 / norm(normal))
            height = dot(normal, minus(row(sites, corners[t, k]), a))
            heights[t, k] = abs(height)
            for axis in range(3):
                normals[t, k, axis] = normal[axis] if height > 0.0 else -normal[axis]
    return normals, heights


@inlined
def above(
    sites: np.ndarray, corners: np.ndarray, normals: np.ndarray, t: int, k: int, x: Vector
) -> float:
    """How far x is inside face k of simplex t."""
    normal = normals[t, k, 0], normals[t, k, 1], normals[t, k, 2]
    return dot(normal, minus(x, row(sites, corners[t, 0 if k else 1])))


@inlined
def _depth(sites: np.ndarray, corners: np.ndarray, normals: np.ndarray, t: int, x: Vector) -> float:
    depth = np.inf
    for k in range(corners.shape[1]):
        depth = min(depth, above(sites, corners, normals, t, k, x))
    return depth


@kernel
def locate(mesh: Mesh, tree: Tree, targets: np.ndarray) -> np.ndarray:
    """The simplex that each target is deepest in; -1 if it is outside by more than rounding.

    Searching boxes, unlike walking from simplex to simplex, cannot be led astray by flat ones.
    """
    sites, corners, normals, solid = mesh.sites, mesh.corners, mesh.normals, mesh.solid
    found, unused = np.empty(len(solid), np.uint32), np.empty(len(solid))
    homes, home = np.empty(targets.shape[1], np.int64), -1
    for i in range(len(homes)):
        x = targets[0, i], targets[1, i], targets[2, i]
        if home < 0 or _depth(sites, corners, normals, home, x) <= mesh.slack:
            home, deepest = -1, -2.0 * mesh.slack
            for k in range(gather(tree, targets, i, 0.0, found, unused)):
                depth = _depth(sites, corners, normals, solid[found[k]], x)
                if depth > deepest:
                    home, deepest = solid[found[k]], depth
                    if depth > mesh.slack:
                        break
        homes[i] = home
    return homes


@kernel
def barycentric(mesh: Mesh, t: int, x: Vector) -> float:
    """The linear estimate at x, which is in simplex t."""
    sites, corners, values = mesh.sites, mesh.corners, mesh.values
    base = low = high = values[corners[t, 0]]
    weighted = total = 0.0
    for k in range(corners.shape[1]):
        value = values[corners[t, k]]
        if row(sites, corners[t, k]) == x:
            return value
        weight = max(above(sites, corners, mesh.normals, t, k, x), 0.0) / mesh.heights[t, k]
        weighted, total = weighted + weight * (value - base), total + weight
        low, high = min(low, value), max(high, value)
    return min(max(base + weighted / total, low), high)


@kernel
def linear(mesh: Mesh, homes: np.ndarray, targets: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        x = targets[0, i], targets[1, i], targets[2, i]
        out[i] = barycentric(mesh, homes[i], x) if homes[i] >= 0 else np.nan
