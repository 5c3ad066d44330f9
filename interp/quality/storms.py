"""Reports from inside a storm, which may be the only ones that see it."""

import numpy as np

from interp.quality.findings import Readings

PRESSURE = "air_pressure_at_mean_sea_level"
LOW, GALE = 1000.0, 17.0  # hPa and m s-1


def stormy(readings: Readings) -> np.ndarray:
    """Mark the pressures and winds of reports in which the two bear each other out."""
    rows = readings.rows
    if rows.empty or readings.variable.name not in (PRESSURE, "wind"):
        return np.zeros(len(rows), bool)
    pressure, wind = (readings.beside(rows, name) for name in (PRESSURE, "wind"))
    return (pressure.between(870, LOW) & wind.between(GALE, 100)).to_numpy()
