"""The mean of the values under the weights w / (d^u + U)."""

import numpy as np

from interp.kernels.confidence import reduced_weights
from interp.kernels.distance import block_at, bounding_ball, reaches, squared_distances
from interp.kernels.elementary import LOG_ZERO, exp, log
from interp.kernels.runtime import BLOCK, inlined, kernel

_TOUCH = 1e-150  # added to d^2: on a sample its weight is finite, yet swamps all others
_FAR = -LOG_ZERO

Sums = tuple[np.ndarray, np.ndarray, np.ndarray]  # of weight * value, of weight, and their log scale


@inlined
def _add_inverse_square(
    squared: np.ndarray, w: np.ndarray, count: int, value: float, lift: float, sums: Sums
) -> None:
    """Power 2 needs no logarithms: a square of a length neither overflows nor underflows."""
    weighted, total, _ = sums
    offset = lift + _TOUCH
    for i in range(count):
        weight = w[i] / (squared[i] + offset)
        weighted[i] += weight * value
        total[i] += weight


@inlined
def _log_denominators(squared: np.ndarray, count: int, power: float, log_lift: float) -> None:
    """Replace d^2 by log(d^u + U)."""
    for i in range(count):
        squared[i] = 0.5 * power * log(squared[i])
    if log_lift > LOG_ZERO:
        for i in range(count):
            squared[i] = max(squared[i], log_lift) + log(1.0 + exp(-abs(squared[i] - log_lift)))


@inlined
def _add_scaled(logs: np.ndarray, w: np.ndarray, count: int, value: float, sums: Sums) -> None:
    """Keep the sums relative to the smallest denominator so far, so that no power overflows."""
    weighted, total, scale = sums
    for i in range(count):
        weight, old = w[i], scale[i]
        new = logs[i] if weight > 0.0 else _FAR
        ratio = exp(-abs(new - old))
        keep = ratio if new < old else 1.0
        weight *= 1.0 if new < old else ratio
        weighted[i] = weighted[i] * keep + weight * value
        total[i] = total[i] * keep + weight
        scale[i] = min(new, old)


@kernel
def shepard_mean(
    sites: np.ndarray,
    values: np.ndarray,
    weights: np.ndarray,
    radii: np.ndarray,
    dropoff: int,
    log_lifts: np.ndarray,
    power: float,
    sphere: float,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    """An infinite radius means no drop-off. Where no sample has weight the result is NaN."""
    squared, w = np.empty(BLOCK), np.empty(BLOCK)
    sums = weighted, total, scale = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    lifts = np.exp(np.minimum(log_lifts, 600.0))
    low, high = values.min(), values.max()
    for start in range(0, len(out), BLOCK):
        block = block_at(targets, start)
        ball, count = bounding_ball(block), len(block[0])
        weighted[:], total[:], scale[:] = 0.0, 0.0, _FAR
        filled = np.nan  # the constant that w holds, if it holds one
        for j in range(len(sites)):
            if not reaches(sites, j, radii[j], ball):
                continue
            squared_distances(sites, j, block, sphere, squared)
            if radii[j] < np.inf:
                reduced_weights(squared, count, weights[j], radii[j], dropoff, w)
                filled = np.nan
            elif weights[j] != filled:
                w[:] = filled = weights[j]
            if power == 2.0:
                _add_inverse_square(squared, w, count, values[j], lifts[j], sums)
            else:
                _log_denominators(squared, count, power, log_lifts[j])
                _add_scaled(squared, w, count, values[j], sums)
        for i in range(count):
            mean = weighted[i] / total[i]  # rounding can carry it just outside the data's range
            out[start + i] = low if mean < low else high if mean > high else mean
