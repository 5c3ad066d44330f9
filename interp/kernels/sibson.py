"""Sibson's weights: what the Voronoi cell of a target would take from that of each sample.

A sample's cell is a sum of signed shares, one from each Delaunay simplex that it is a corner of.
Inserting the target replaces the simplices whose circumspheres hold it (the cavity) by ones that
join it to the cavity's faces. So a sample loses its shares of the old, less its shares of the new.
The target is never joined to a face inside the cavity, so lying on one does no harm, and the sum
is the same however samples on one circle were triangulated.
"""

import math

import numpy as np

from interp.kernels.runtime import inlined, kernel
from interp.kernels.simplex import Mesh, above, barycentric
from interp.kernels.vectors import Vector, cross, dot, minus, norm, plus, row, times

_STEPS = (1e-4, 1e-3)  # shares of the way to the middle of the target's simplex
_IMBALANCE = 1e-6  # true weights have their centre of mass on the target


@inlined
def _circumcentre(a: Vector, b: Vector, c: Vector, square: float) -> Vector:
    """Of 0, a, b and c if `square` is c . c; of 0, a and b, at right angles to c, if it is 0."""
    normal = cross(a, b)
    sides = plus(times(cross(b, c), dot(a, a)), times(cross(c, a), dot(b, b)))
    return times(plus(sides, times(normal, square)), 0.5 / dot(normal, c))


@inlined
def _solid_angle(p: Vector, a: Vector, b: Vector) -> float:
    """Of the directions p, p + a and p + b, with a sign (Van Oosterom and Strackee, 1983)."""
    q, r = plus(p, a), plus(p, b)
    lp, lq, lr = norm(p), norm(q), norm(r)
    below = lp * lq * lr + dot(p, q) * lr + dot(p, r) * lq + dot(q, r) * lp
    return 2.0 * math.atan2(dot(p, cross(a, b)), below)


@inlined
def _cone(a: Vector, b: Vector, apex: Vector) -> float:
    """The volume from the apex to the origin's part of the face 0, a, b."""
    return dot(cross(minus(a, b), _circumcentre(a, b, cross(a, b), 0.0)), apex) / 12.0


@kernel
def _share(p: Vector, a: Vector, b: Vector, c: Vector, size: int, sphere: float) -> float:
    """Corner p's share of the simplex with `size` corners: p, a, b and perhaps c."""
    a, b, c = minus(a, p), minus(b, p), minus(c, p)
    if size == 4:
        centre = _circumcentre(a, b, c, dot(c, c))
        share = _cone(a, b, centre) + _cone(b, c, centre) + _cone(c, a, centre)
    elif sphere > 0.0:
        c = p
        centre = _circumcentre(a, b, c, 0.0)
        share = _solid_angle(p, times(a, 0.5), centre) + _solid_angle(p, centre, times(b, 0.5))
    else:
        c = 0.0, 0.0, 1.0
        share = cross(minus(a, b), _circumcentre(a, b, c, 0.0))[2] / 4.0
    return share if dot(cross(a, b), c) > 0.0 else -share


@kernel
def shares_of(mesh: Mesh) -> np.ndarray:
    """Each corner's share of each simplex. Those of a flat one, as in a lattice, are 0."""
    sites, corners, size = mesh.sites, mesh.corners, mesh.corners.shape[1]
    shares = np.zeros(corners.shape)
    for t in mesh.solid:
        for k in range(size):
            p, a = row(sites, corners[t, k]), row(sites, corners[t, (k + 1) % size])
            b, c = row(sites, corners[t, (k + 2) % size]), row(sites, corners[t, (k + 3) % size])
            shares[t, k] = _share(p, a, b, c, size, mesh.sphere)
    return shares


@kernel
def _cavity(mesh: Mesh, home: int, x: Vector, cavity: np.ndarray, inside: np.ndarray) -> int:
    """List and mark the simplices whose circumspheres hold x, and give their count."""
    sites, corners, neighbours, spheres = mesh.sites, mesh.corners, mesh.neighbours, mesh.spheres
    cavity[0], inside[home] = home, True
    count, done = 1, 0
    while done < count:
        for k in range(corners.shape[1]):
            t = neighbours[cavity[done], k]
            if t >= 0 and not inside[t]:
                a = row(sites, corners[t, 0])
                lift = times(plus(minus(x, mesh.centre), minus(a, mesh.centre)), spheres[t, 3])
                if dot(minus(x, a), plus(row(spheres, t), lift)) > 0.0:
                    cavity[count], inside[t] = t, True
                    count += 1
        done += 1
    return count


@kernel
def _mean(
    mesh: Mesh, shares: np.ndarray, x: Vector, cavity: np.ndarray, inside: np.ndarray
) -> float:
    """The mean under Sibson's weights; NaN on the hull, or if rounding has spoilt them."""
    sites, corners, neighbours, normals = mesh.sites, mesh.corners, mesh.neighbours, mesh.normals
    size, values = corners.shape[1], mesh.values
    base = values[corners[cavity[0], 0]]
    weighted = total = spread = 0.0
    moment = 0.0, 0.0, 0.0
    for t in cavity:
        for k in range(size):
            p, weight = row(sites, corners[t, k]), shares[t, k]
            for step in range(1, size):  # through the faces that meet at p
                face = (k + step) % size
                if neighbours[t, face] >= 0 and inside[neighbours[t, face]]:
                    continue
                if not abs(above(sites, corners, normals, t, face, x)) > 4.0 * mesh.slack:
                    return np.nan
                a = row(sites, corners[t, (k + (2 if step == 1 else 1)) % size])
                b = row(sites, corners[t, (k + (2 if step == 3 else 3)) % size])
                weight -= _share(p, x, a, b, size, mesh.sphere)
            weighted, total = weighted + weight * (values[corners[t, k]] - base), total + weight
            moment = plus(moment, times(minus(p, x), weight))
            spread = max(spread, norm(minus(p, x)))
    if total > 0.0 and (mesh.sphere > 0.0 or norm(moment) <= _IMBALANCE * spread * total):
        return base + weighted / total
    return np.nan


@kernel
def _estimate(
    mesh: Mesh, shares: np.ndarray, home: int, x: Vector, cavity: np.ndarray, inside: np.ndarray
) -> float:
    """`cavity` and `inside` are room to work in, and `inside` is left all false."""
    if mesh.sphere > 0.0:
        x = times(x, mesh.sphere / norm(x))
    members = cavity[: _cavity(mesh, home, x, cavity, inside)]
    mean = _mean(mesh, shares, x, members, inside)
    for t in members:
        inside[t] = False
    return mean


@kernel
def sibson(
    mesh: Mesh, shares: np.ndarray, homes: np.ndarray, targets: np.ndarray, out: np.ndarray
) -> None:
    """On the hull a target's cell has no end, so the result is the limit from inside.

    In the plane that is the linear estimate. Elsewhere it is extrapolated from two places near by.
    """
    sites, corners, size = mesh.sites, mesh.corners, mesh.corners.shape[1]
    cavity, inside = np.empty(len(corners), np.int64), np.zeros(len(corners), np.bool_)
    low, high = mesh.values.min(), mesh.values.max()
    plane = size == 3 and mesh.sphere == 0.0
    for i in range(len(out)):
        home, x = homes[i], (targets[0, i], targets[1, i], targets[2, i])
        if home < 0:
            out[i] = np.nan
            continue
        inward, nearest = (0.0, 0.0, 0.0), np.inf
        for k in range(size):
            offset = minus(row(sites, corners[home, k]), x)
            inward, nearest = plus(inward, times(offset, 1.0 / size)), min(nearest, norm(offset))
        mean = np.nan
        if nearest > mesh.slack:
            mean = _estimate(mesh, shares, home, x, cavity, inside)
            for step in _STEPS:
                if plane or not math.isnan(mean):
                    break
                y, z = plus(x, times(inward, step)), plus(x, times(inward, 2.0 * step))
                mean = _estimate(mesh, shares, home, y, cavity, inside)
                mean += mean - _estimate(mesh, shares, home, z, cavity, inside)
        out[i] = barycentric(mesh, home, x) if math.isnan(mean) else min(max(mean, low), high)
