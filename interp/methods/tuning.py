"""Choosing a parameter by leave-one-out cross-validation."""

from collections.abc import Callable, Sequence

import numpy as np

from interp.samples import Samples

FEWEST = 5  # with fewer samples, leaving one out says nothing about a parameter
PATCH = 300


def patch(samples: Samples) -> np.ndarray:
    """Indices of the samples to tune on: all of them, or a patch round the middle of the network.

    A patch keeps the network's spacing, which a random subset would not.
    """
    sites = samples._sites
    if len(sites) <= PATCH:
        return np.arange(len(sites))
    distance = np.linalg.norm(sites - np.median(sites, axis=0), axis=1)
    return np.lexsort((*sites.T, distance))[:PATCH]  # ties go by position, not by input order


def best(candidates: Sequence[float], residuals: Callable[[float], np.ndarray]) -> float:
    """The candidate with the smallest RMS residual; the earliest of those that tie."""
    scores = np.array([np.sqrt(np.mean(residuals(candidate) ** 2)) for candidate in candidates])
    scores[~np.isfinite(scores)] = np.inf
    return candidates[int(np.argmax(scores <= scores.min() * (1 + 1e-6)))]
