"""Reports from inside a storm, which may be the only ones that see it."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from interp.quality.findings import Readings

PRESSURE = "air_pressure_at_mean_sea_level"
LOW, GALE = 1000.0, 17.0  # hPa and m s-1
UPLAND = 1000.0  # m; above it a low sea-level pressure says more of its reduction than of a storm
REACH = 100.0  # km; the eye of a hurricane is calm, and its gales are round it


def stormy(readings: Readings, wanted: np.ndarray) -> np.ndarray:
    """Of the wanted readings, mark the low pressures near a gale, and the gales near a low."""
    rows, name = readings.rows, readings.variable.name
    if not wanted.any() or name not in (PRESSURE, "wind") or not readings.space.geographic:
        return np.zeros(len(rows), bool)
    low = readings.beside(rows, PRESSURE).between(870, LOW).to_numpy()
    low = low & ~(rows.elevation > UPLAND).to_numpy()
    gale = readings.beside(rows, "wind").between(GALE, 100).to_numpy()
    own, other = (low, gale) if name == PRESSURE else (gale, low)
    maps = pd.factorize(rows["map"], use_na_sentinel=False)[0]
    places = np.column_stack([readings.sites, 2 * REACH * maps])
    found = wanted & own
    found[found] = KDTree(places[other]).query(places[found])[0] <= REACH
    return found
