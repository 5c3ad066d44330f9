"""The mean of the values under Ruffhead's weights (his equations 5, 11 and 12)."""

import math

import numpy as np

from interp.kernels.elementary import exp, log
from interp.kernels.runtime import inlined, kernel
from interp.kernels.tree import Tree, gather, least, weighted_mean


@inlined
def _raise(ratios: np.ndarray, count: int, power: float) -> None:
    """Raise numbers from 0 to 1 to the power: by products if it is small and whole."""
    if power < 16 and power % 1 == 0:
        bits = int(power)
        for k in range(count):
            x = ratios[k]
            x2 = x * x
            x4 = x2 * x2
            low = (x if bits & 1 else 1.0) * (x2 if bits & 2 else 1.0)
            ratios[k] = low * (x4 if bits & 4 else 1.0) * (x4 * x4 if bits & 8 else 1.0)
    else:
        for k in range(count):
            ratios[k] = exp(power * log(ratios[k])) if ratios[k] > 0.0 else 0.0


@kernel
def hipfead_mean(
    tree: Tree,
    values: np.ndarray,
    confidence: np.ndarray,
    power: float,
    r_join: float,
    leave_out: bool,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    """NaN where no sample is within 2 r_join. `leave_out` ignores a sample on the target."""
    found, w = np.empty(len(values), np.uint32), np.empty(len(values))
    low, high = values.min(), values.max()
    for i in range(len(out)):
        count = gather(tree, targets, i, 2.0 * r_join, found, w)
        if leave_out:
            for k in range(count):
                w[k] = w[k] if w[k] > 0.0 else np.inf
        nearest = math.sqrt(least(w, count))
        if nearest >= 2.0 * r_join:
            out[i] = np.nan
            continue
        if nearest == 0.0:
            out[i] = values[found[w[:count].argmin()]]
            continue
        # Each weight's root, as a share of the nearest sample's: no power can overflow that.
        scale = nearest / r_join if nearest < r_join else r_join / (2.0 * r_join - nearest)
        slope = scale / r_join
        for k in range(count):
            d = math.sqrt(w[k])
            share = nearest / d if d < r_join else slope * (2.0 * r_join - d)
            w[k] = 1.0 if d <= nearest else min(share, 1.0) if share > 0.0 else 0.0
        _raise(w, count, power)
        # Rounding can carry the mean just outside the data's range.
        out[i] = min(max(weighted_mean(values, confidence, found, w, count), low), high)
