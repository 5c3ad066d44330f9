"""Readings of the sea from far inland."""

from collections.abc import Iterator

import numpy as np

from interp import earth
from interp.quality.findings import Finding, Readings, Verdict

REACH = 150.0  # km; gauges stand up estuaries and rivers that the coastline does not show
_RINGS, _BEARINGS = 15, 24
_DEGREE = 111.2  # km


def check(readings: Readings) -> Iterator[Finding]:
    """Never worse than suspect, since the mask holds only the large lakes."""
    if not (readings.variable.sea and readings.space.geographic):
        return
    rows = readings.rows
    stations = rows.drop_duplicates("site")
    dry = stations[earth.on_land(stations.lon, stations.lat)]
    turn = np.linspace(0, 2 * np.pi, _BEARINGS, endpoint=False)
    for radius in np.linspace(0, REACH / _DEGREE, _RINGS + 1)[1:]:
        lon, lat = dry.lon.to_numpy()[:, None], dry.lat.to_numpy()[:, None]
        east = radius * np.sin(turn) / np.cos(np.radians(lat))
        dry = dry[earth.on_land(lon + east, lat + radius * np.cos(turn)).all(axis=1)]
    if 2 * len(dry) < len(stations):  # otherwise this is a network of rivers or small lakes
        reason = f"the position is inland, with no sea or large lake within {REACH:g} km"
        yield Finding(rows.index[rows.site.isin(dry.site)], Verdict.SUSPECT, reason)
