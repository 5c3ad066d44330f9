"""The mean of the values under the weights exp(-(d / length)^2)."""

import math

import numpy as np

from interp.kernels.elementary import exp
from interp.kernels.runtime import kernel
from interp.kernels.tree import Tree, gather, least, weighted_mean

_LENGTHS = 6.0  # beyond it a weight is under 3e-16 of the nearest sample's, and changes no digit


@kernel
def gaussian_mean(
    tree: Tree,
    values: np.ndarray,
    confidence: np.ndarray,
    length: float,
    gaps: np.ndarray,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    """`gaps` holds each target's distance from the nearest sample.

    Weights are relative to that sample's, so they cannot all underflow however far it is.
    """
    found, w = np.empty(len(values), np.uint32), np.empty(len(values))
    rate = min(1.0 / length**2, 1e300)
    for i in range(len(out)):
        radius = math.hypot(gaps[i] * (1.0 + 1e-7), _LENGTHS * length)
        count = gather(tree, targets, i, radius, found, w)
        nearest = least(w, count)
        for k in range(count):
            w[k] = exp((nearest - w[k]) * rate)
        out[i] = weighted_mean(values, confidence, found, w, count)
