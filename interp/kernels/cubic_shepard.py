"""Renka's nodal cubics, and their blend.

A node's polynomial is in the coordinates of its `frame`, divided by its `scale`. On the sphere they
are those of the azimuthal equidistant map about the node.
"""

import math

import numpy as np

from interp.kernels.runtime import inlined, kernel
from interp.kernels.tree import Tree, gather, least

TERMS = ((0, 0), (2, 3), (5, 9), (9, 19))  # of a quadratic and a cubic, by dimensions

_TIE = 5e-6  # distances that differ by a smaller share count as equal
_BEYOND = math.sqrt(1.1)  # his radius when there is no next neighbour, as a multiple of the last
_FLOOR = 1e-3  # the least singular value of a fit, however well it matches the neighbours
_CAUTION = 2.0  # no coefficient's standard error may pass the neighbours' range divided by this
_NARROW = 0.2  # no slope is fitted across neighbours whose width is under this share of length
_ROOT2, _ROOT3, _ROOT6 = math.sqrt(2), math.sqrt(3), math.sqrt(6)


@inlined
def _monomials(
    frames: np.ndarray,
    node: int,
    offset: tuple[float, float, float],
    length: float,
    out: np.ndarray,
) -> None:
    """At `length` from the node towards `offset`, lowest degree first.

    The factors make every test of conditioning indifferent to how the frame is turned.
    """
    a, b, c = offset
    x = frames[node, 0, 0] * a + frames[node, 0, 1] * b + frames[node, 0, 2] * c
    y = frames[node, 1, 0] * a + frames[node, 1, 1] * b + frames[node, 1, 2] * c
    z = frames[node, 2, 0] * a + frames[node, 2, 1] * b + frames[node, 2, 2] * c
    norm = math.sqrt(x * x + y * y + z * z)
    stretch = length / norm if norm > 0.0 else 0.0
    x, y, z = x * stretch, y * stretch, z * stretch
    xx, yy, zz = x * x, y * y, z * z
    out[0], out[1] = x, y
    if len(out) == TERMS[2][1]:
        out[2], out[3], out[4] = xx, yy, _ROOT2 * x * y
        out[5], out[6], out[7], out[8] = xx * x, yy * y, _ROOT3 * xx * y, _ROOT3 * yy * x
    else:
        out[2], out[3], out[4], out[5] = z, xx, yy, zz
        out[6], out[7], out[8] = _ROOT2 * x * y, _ROOT2 * x * z, _ROOT2 * y * z
        out[9], out[10], out[11], out[12] = xx * x, yy * y, zz * z, _ROOT6 * x * y * z
        out[13], out[14], out[15] = _ROOT3 * xx * y, _ROOT3 * xx * z, _ROOT3 * yy * x
        out[16], out[17], out[18] = _ROOT3 * yy * z, _ROOT3 * zz * x, _ROOT3 * zz * y


@kernel
def _radius(distances: np.ndarray, count: int, complete: bool) -> float:
    """One that holds `count` neighbours and any as near: the distance of the next."""
    for k in range(count, len(distances)):
        if distances[k] - distances[k - 1] > _TIE * distances[k]:
            return distances[k]
    # A list that is cut short may end among equals, of which none may be preferred.
    return distances[-1] * (_BEYOND if complete else 1.0)


@kernel
def _cholesky(normal: np.ndarray, size: int, floor: float, factor: np.ndarray) -> bool:
    """Factor the leading block less floor^2. That fails if a singular value is under `floor`."""
    for i in range(size):
        for j in range(i + 1):
            rest = normal[i, j] - (floor * floor if i == j else 0.0)
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if i == j and not rest > 0.0:
                return False
            factor[i, j] = math.sqrt(rest) if i == j else rest / factor[j, j]
    return True


@kernel
def _solve(
    normal: np.ndarray, size: int, used: int, spread: float, factor: np.ndarray, out: np.ndarray
) -> bool:
    """Fit the first `size` terms, if the neighbours settle them. The last row is the right side.

    Renka tests the positions alone. That lets a ship's wavering track turn the noise of its
    readings into huge slopes across it, so here the misfit counts too.
    """
    if used <= size or not _cholesky(normal, size, 0.0, factor):
        return False
    x, misfit = normal[-1, :size].copy(), normal[-1, -1]
    for i in range(size):
        for k in range(i):
            x[i] -= factor[i, k] * x[k]
        x[i] /= factor[i, i]
        misfit -= x[i] ** 2
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            x[i] -= factor[k, i] * x[k]
        x[i] /= factor[i, i]
    noise = math.sqrt(misfit / (used - size)) / spread if misfit > 0.0 else 0.0
    if not _cholesky(normal, size, max(_FLOOR, _CAUTION * noise), factor):
        return False
    for i in range(size):
        out[i] = x[i]
    return True


@kernel
def _slope(normal: np.ndarray, dimensions: int, x: np.ndarray) -> None:
    """Fit a plane, level in any direction in which the neighbours hardly spread."""
    spreads, directions = np.linalg.eigh(normal[:dimensions, :dimensions].copy())
    for k in range(dimensions):
        if spreads[k] > _NARROW**2 * spreads[-1]:
            rise = 0.0
            for i in range(dimensions):
                rise += directions[i, k] * normal[-1, i] / spreads[k]
            for i in range(dimensions):
                x[i] += rise * directions[i, k]


@kernel
def fit_nodes(
    sites: np.ndarray,
    values: np.ndarray,
    frames: np.ndarray,
    dimensions: int,
    first: int,
    neighbours: np.ndarray,
    distances: np.ndarray,
    fit_count: int,
    blend_count: int,
    coefficients: np.ndarray,
    scales: np.ndarray,
    radii: np.ndarray,
) -> int:
    """Fill the last three from node `first` on, and count the nodes that got no cubic.

    `neighbours` and `distances` have a row for each of these nodes, nearest first.
    """
    quadratic, cubic = TERMS[dimensions]
    normal, factor = np.empty((cubic + 1, cubic + 1)), np.empty((cubic, cubic))
    row = np.empty(cubic + 1)
    terms, listed, reduced = row[:cubic], neighbours.shape[1], 0
    complete = listed == len(sites) - 1
    for node in range(first, first + len(neighbours)):
        near, d, x = neighbours[node - first], distances[node - first], coefficients[node]
        radii[node] = _radius(d, blend_count, complete)
        count = min(fit_count, listed)
        while True:
            radius = _radius(d, count, complete)
            scales[node] = scale = math.sqrt((d[:count] ** 2).mean())
            normal[:] = 0.0
            used, low, high = 0, values[node], values[node]
            for k in range(listed):
                if not 0.0 < d[k] < radius * (1.0 - _TIE):
                    continue
                j = near[k]
                used, low, high = used + 1, min(low, values[j]), max(high, values[j])
                offset = (
                    sites[j, 0] - sites[node, 0],
                    sites[j, 1] - sites[node, 1],
                    sites[j, 2] - sites[node, 2],
                )
                _monomials(frames, node, offset, d[k] / scale, terms)
                row[cubic] = values[j] - values[node]
                weight = (radius - d[k]) / d[k]
                for a in range(cubic + 1):
                    row[a] *= weight
                    for b in range(a + 1):
                        normal[a, b] += row[a] * row[b]
            if _solve(normal, cubic, used, high - low, factor, x):
                break
            if count == listed:
                reduced += 1
                if not _solve(normal, quadratic, used, high - low, factor, x):
                    _slope(normal, dimensions, x)
                break
            count = min(count + count // 4 + 1, listed)
    return reduced


@kernel
def blend(
    tree: Tree,
    values: np.ndarray,
    confidence: np.ndarray,
    frames: np.ndarray,
    coefficients: np.ndarray,
    scales: np.ndarray,
    radii: np.ndarray,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    """The mean of the polynomials under the weights ((R - d) / (R d))^3; NaN beyond every R."""
    found, squared = np.empty(len(values), np.uint32), np.empty(len(values))
    terms, sites = np.empty(coefficients.shape[1]), tree.sites
    base = values.min()  # departures from it keep a flat field exactly flat
    for i in range(len(out)):
        count = gather(tree, targets, i, 0.0, found, squared)
        nearest = math.sqrt(least(squared, count))
        if nearest == 0.0:
            out[i] = values[found[squared[:count].argmin()]]
            continue
        weighted = total = 0.0
        for k in range(count):
            j = found[k]
            if squared[k] >= radii[j] ** 2:
                continue
            d = math.sqrt(squared[k])
            offset = (
                targets[0, i] - sites[0, j],
                targets[1, i] - sites[1, j],
                targets[2, i] - sites[2, j],
            )
            _monomials(frames, j, offset, d / scales[j], terms)
            estimate = values[j] - base
            for term in range(len(terms)):
                estimate += coefficients[j, term] * terms[term]
            weight = confidence[j] * ((radii[j] - d) / radii[j] * (nearest / d)) ** 3
            weighted += weight * estimate
            total += weight
        out[i] = base + weighted / total
