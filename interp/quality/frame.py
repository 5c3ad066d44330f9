"""What makes two stations alike: distance, height, the lie of the land, and the sea."""

from typing import NamedTuple

import numpy as np

from interp import earth
from interp.quality.findings import Readings, Verdict

# How freely the neighbours may find a trend across the map, and one with the share of land nearby.
TREND, COAST = 0.3, 2.0
_TURN = np.linspace(0, 2 * np.pi, 8, endpoint=False)[:, None]


class Frame(NamedTuple):
    places: np.ndarray  # as `Buddies` takes them
    drifts: np.ndarray
    heights: np.ndarray  # km
    lapsed: np.ndarray  # the part of each value that the usual lapse rate explains
    coastal: np.ndarray


def frame(readings: Readings) -> Frame:
    """A kilometre of height counts as much as 100 km on the map."""
    rows, variable, sites = readings.rows, readings.variable, readings.sites
    geographic = readings.space.geographic
    unit = 100.0
    if not (geographic and readings.tolerance):  # about twice the spacing
        stations = sites[~rows.site.duplicated().to_numpy()]
        side = np.linalg.norm(np.subtract(*np.quantile(stations, [0.95, 0.05], axis=0)))
        unit = 2 * side / np.sqrt(len(stations)) or 1.0
    plan = (sites - sites[0]) / unit

    heights = rows.elevation.to_numpy(float).copy()
    heights[Verdict.NO_HEIGHT.among(rows.verdict) | np.isinf(heights) | variable.sea] = np.nan
    known = np.isfinite(heights)
    lapse = variable.lapse if variable.lapse and 2 * known.sum() >= len(known) else 0.0
    exposure, land = np.zeros((2, len(rows)))
    if variable.lapse and geographic:
        lon, lat, relief = rows.lon.to_numpy(), rows.lat.to_numpy(), earth.relief()
        heights[~known] = relief.at(lon[~known], lat[~known])
        # Cold air drains from a site that is above its surroundings, and pools at one below.
        exposure[known] = (heights - relief.at(*_ring(lon, lat, 20)).mean(axis=0))[known]
        land = np.mean([earth.on_land(*_ring(lon, lat, km)) for km in (10, 30)], axis=(0, 1))
    else:
        heights[~known] = np.median(heights[known]) if known.any() else 0.0
    # Without a usual lapse rate, the neighbours must be freer to find their own.
    freedom = 0.7 if lapse or (readings.tolerance and variable.level) else 4.0
    km = heights / 1000
    drifts = np.column_stack([TREND * plan, freedom * km, exposure / 1000, COAST * land])
    coastal = (land < 0.85) & bool(variable.lapse and geographic)
    return Frame(np.column_stack([plan, km]), drifts, km, lapse * heights, coastal)


def _ring(lon: np.ndarray, lat: np.ndarray, km: float) -> tuple[np.ndarray, np.ndarray]:
    """Eight points round each station, a row for each bearing."""
    east = km / 111.2 * np.sin(_TURN) / np.cos(np.radians(lat)).clip(0.01)
    return lon + east, (lat + km / 111.2 * np.cos(_TURN)).clip(-90, 90)
