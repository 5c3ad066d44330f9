"""Positions that stand for "not known", or that have lost a sign."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from interp import earth
from interp.quality.findings import Finding, Readings, Verdict
from interp.space import SPHERE

FAR = 300.0  # km; no nearer station is a stray
STRAY = 4  # times the distance from the middle within which nine in ten stations lie
OFF_GLOBE = "The position, longitude {lon:g} and latitude {lat:g}, is not on the globe."


def check(readings: Readings) -> Iterator[Finding]:
    if not readings.space.geographic:
        return
    stations = readings.only(~readings.rows.site.duplicated().to_numpy())
    lon, lat = stations.rows.lon.to_numpy(), stations.rows.lat.to_numpy()
    null = (lon == 0) & (lat == 0)
    rest = stations.sites[~null]
    if len(rest) < 2:
        return
    middle = np.median(rest, axis=0)
    out = np.linalg.norm(stations.sites - middle, axis=1)
    radius = np.quantile(out[~null], 0.9, method="lower")

    def of_station(row: int, verdict: Verdict, reason: str) -> Finding:
        same = readings.rows.site.to_numpy() == stations.rows.site.iloc[row]
        return Finding(readings.rows.index[same], verdict, reason)

    if null.any():
        # A buoy is moored there, so in a network that reaches so far one station is believed.
        gap = _nearest(rest, 0, 0)
        high = (stations.rows.elevation[null] > 100).any()
        if gap > FAR and (gap > radius or null.sum() > 1 or high):
            there = (readings.rows.lon == 0) & (readings.rows.lat == 0)
            reason = f"the position is 0, 0, which is {gap:,.0f} km from the nearest other station"
            yield Finding(readings.rows.index[there], Verdict.BAD | Verdict.MISPLACED, reason)

    strays = ~null & (out > STRAY * max(radius, FAR))
    if len(rest) < 5 or not 0 < strays.sum() <= 100:  # so many are another part of the network
        return
    ashore = earth.on_land(lon, lat).mean()  # a network on land has no station out at sea
    for row in np.flatnonzero(strays).tolist():
        x, y = lon[row], lat[row]
        slips = {
            "with the other sign of longitude": (-x, y),
            "with the other sign of latitude": (x, -y),
            "with longitude and latitude swapped": (y, x),
        }
        for slip, place in slips.items():
            inside = abs(place[1]) <= 90 and _nearest(middle[None], *place) < 1.5 * radius
            if inside and abs(ashore - earth.on_land(*np.array(place)[:, None])[0]) < 0.9:
                away = SPHERE.along_surface(out[row])
                reason = f"it lies {away:,.0f} km away, but would be in the network {slip}"
                yield of_station(row, Verdict.SUSPECT | Verdict.MISPLACED, reason)
                break


def off_globe(rows: pd.DataFrame) -> list[str]:
    """The reason for each of the rows that a reader could not place."""
    return [OFF_GLOBE.format(lon=lon, lat=lat) for lon, lat in rows[["lon", "lat"]].to_numpy()]


def _nearest(sites: np.ndarray, lon: float, lat: float) -> float:
    place = SPHERE.embed(np.array([lon], float), np.array([lat], float)).T
    return float(SPHERE.along_surface(np.linalg.norm(sites - place, axis=1).min()))
