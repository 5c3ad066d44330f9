"""Settling ties alike, whatever the samples' order and wherever the origin is."""

import numpy as np

from interp.samples import Samples
from interp.space import longitude_span, wrap_longitude


def order(samples: Samples) -> np.ndarray:
    """Indices of the samples from south to north, and from west to east within a row."""
    x, *others = samples.points.T
    if samples.geographic:
        x = wrap_longitude(x, sum(longitude_span(x)) / 2)
    return np.lexsort((x, *others))


def slack(samples: Samples) -> float:
    """A distance that may be no more than the rounding of the coordinates."""
    sites = samples._sites
    return float(1e-12 * np.ptp(sites, axis=0).max() + 16 * np.spacing(np.abs(sites).max()))
