"""The sum of Hardy's hyperboloids."""

import math

import numpy as np

from interp.kernels.distance import block_at
from interp.kernels.runtime import BLOCK, kernel


@kernel
def multiquadric_sum(
    sites: np.ndarray,
    coefficients: np.ndarray,
    c: float,
    shift: float,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    """shift + the sum of coefficient * sqrt(d^2 + c^2), with d the straight-line distance."""
    for start in range(0, len(out), BLOCK):
        x, y, z = block_at(targets, start)
        total = out[start : start + BLOCK]
        total[:] = 0.0
        for j in range(len(sites)):
            x0, y0, z0, coefficient = sites[j, 0], sites[j, 1], sites[j, 2], coefficients[j]
            for i in range(len(total)):
                squared = c * c + (x[i] - x0) ** 2 + (y[i] - y0) ** 2 + (z[i] - z0) ** 2
                total[i] += coefficient * math.sqrt(squared)
        for i in range(len(total)):
            total[i] += shift  # last, so that a large shift costs the sum no digits
