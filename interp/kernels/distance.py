"""Distances from one site to a block of targets."""

import math

import numpy as np

from interp.kernels.elementary import asin
from interp.kernels.runtime import BLOCK, inlined

Block = tuple[np.ndarray, np.ndarray, np.ndarray]


@inlined
def block_at(targets: np.ndarray, start: int) -> Block:
    """The x, y and z of the block of targets that begins at `start`."""
    stop = start + BLOCK
    return targets[0][start:stop], targets[1][start:stop], targets[2][start:stop]


@inlined
def squared_distances(
    sites: np.ndarray, j: int, block: Block, sphere: float, out: np.ndarray
) -> None:
    """From site j: along great circles if `sphere` is a radius, in straight lines if it is 0."""
    x, y, z = block
    x0, y0, z0 = sites[j, 0], sites[j, 1], sites[j, 2]
    for i in range(len(x)):
        out[i] = (x[i] - x0) ** 2 + (y[i] - y0) ** 2 + (z[i] - z0) ** 2
    if sphere > 0.0:
        per_diameter = 0.5 / sphere
        for i in range(len(x)):
            out[i] = (2.0 * sphere * asin(min(math.sqrt(out[i]) * per_diameter, 1.0))) ** 2


@inlined
def bounding_ball(block: Block) -> tuple[float, float, float, float]:
    """Centre and radius of a ball that holds the block."""
    x, y, z = block
    middle = len(x) // 2
    x0, y0, z0 = x[middle], y[middle], z[middle]
    farthest = 0.0
    for i in range(len(x)):
        farthest = max(farthest, (x[i] - x0) ** 2 + (y[i] - y0) ** 2 + (z[i] - z0) ** 2)
    return x0, y0, z0, math.sqrt(farthest)


@inlined
def reaches(
    sites: np.ndarray, j: int, radius: float, ball: tuple[float, float, float, float]
) -> bool:
    """Whether site j may reach into the ball. Chords suffice, since no arc is shorter."""
    x0, y0, z0, size = ball
    gap = (sites[j, 0] - x0) ** 2 + (sites[j, 1] - y0) ** 2 + (sites[j, 2] - z0) ** 2
    return gap <= (radius + size) ** 2
