"""Pang's distance-reduced weights w (his equation 6), and their maximum."""

import math

import numpy as np

from interp.kernels.distance import block_at, bounding_ball, reaches, squared_distances
from interp.kernels.elementary import exp
from interp.kernels.runtime import BLOCK, inlined, kernel

LINEAR, SMOOTH, GAUSSIAN = range(3)
DROPOFFS = {"linear": LINEAR, "smooth": SMOOTH, "gaussian": GAUSSIAN}

_BELL = 4.5  # the Gaussian's radius is three standard deviations
_FOOT = math.exp(-_BELL)  # and it is lowered by its height there, to end at zero like the others


@inlined
def reduced_weights(
    squared: np.ndarray, count: int, weight: float, radius: float, dropoff: int, out: np.ndarray
) -> None:
    """One sample's w at the first `count` squared distances: `weight` on it, 0 from `radius` on."""
    for i in range(count):
        out[i] = min(math.sqrt(squared[i]) / radius, 1.0)
    if dropoff == LINEAR:
        for i in range(count):
            out[i] = weight * (1.0 - out[i])
    elif dropoff == SMOOTH:
        for i in range(count):
            out[i] = weight * min((1.0 - out[i]) ** 2 * (1.0 + 2.0 * out[i]), 1.0)
    else:
        for i in range(count):
            bell = (exp(-_BELL * out[i] ** 2) - _FOOT) / (1.0 - _FOOT)
            out[i] = weight * max(bell, 0.0) if out[i] < 1.0 else 0.0


@kernel
def max_weight(
    sites: np.ndarray,
    weights: np.ndarray,
    radii: np.ndarray,
    dropoff: int,
    sphere: float,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    """The largest w of any sample at each target."""
    squared, w = np.empty(BLOCK), np.empty(BLOCK)
    for start in range(0, len(out), BLOCK):
        block, best = block_at(targets, start), out[start : start + BLOCK]
        ball = bounding_ball(block)
        best[:] = 0.0
        for j in range(len(sites)):
            if reaches(sites, j, radii[j], ball):
                squared_distances(sites, j, block, sphere, squared)
                reduced_weights(squared, len(best), weights[j], radii[j], dropoff, w)
                for i in range(len(best)):
                    best[i] = max(best[i], w[i])
