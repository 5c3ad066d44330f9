"""Each reading against its buddies.

As in the spatial consistency test of Lussana and others, each is compared with an estimate made
without it, and the worst of each neighbourhood is set aside before the rest are judged again.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from interp import earth
from interp.quality.buddies import Buddies
from interp.quality.findings import Readings, Verdict

FEWEST = 4  # buddies
SUSPECT = 2.5  # standard errors
STRANGE = 5.0  # the same for a patchy variable, whose errors have long tails
_ASIDE = 0.9  # share of the limit beyond which a reading does not judge others
_ROUNDS = 6
_WITNESSES, _NEAREST = 2, 6  # so many of the nearest buddies, reading alike, clear a reading
_WHOLE_MAP = 24  # buddies' worth of say that the whole map has in the local size of errors


@dataclass(frozen=True, eq=False)
class Trial:
    expected: np.ndarray
    miss: np.ndarray
    sigma: np.ndarray  # the usual miss of such a reading
    floor: np.ndarray  # a smaller miss never counts
    excess: np.ndarray  # the miss over its limit; 0 if it cannot be judged, or is cleared
    count: np.ndarray  # of buddies
    witnesses: np.ndarray
    nearest: np.ndarray  # km to a buddy; 0 in the plane
    with_height: bool

    @classmethod
    def of(cls, readings: Readings) -> "Trial":
        rows = readings.rows
        maps = pd.factorize(rows["map"], use_na_sentinel=False)[0]
        speaks = _one_a_station(rows, maps)
        places, drifts, lapsed = _frame(readings)
        parts = readings.parts - lapsed[:, None]
        buddies = Buddies.of(places, drifts, parts, maps, rows.site.to_numpy(), speaks)
        errors = np.nan_to_num(rows["error"].to_numpy(float)) if "error" in rows else 0.0

        trusted = speaks.copy()
        expected, variance, used = buddies.estimate(np.arange(len(rows)), trusted)
        for remaining in range(_ROUNDS, -1, -1):
            miss, count = np.linalg.norm(parts - expected, axis=1), (used >= 0).sum(axis=1)
            size = np.nan_to_num(miss / np.sqrt(variance))
            sigma = np.hypot(np.sqrt(variance) * _scale(size, maps, speaks, used), errors)
            floor = _floor(readings, places[:, 3], maps, trusted)
            limit = np.maximum((STRANGE if readings.patchy else SUSPECT) * sigma, floor)
            witnesses = _witnesses(parts, miss, used, miss > floor / 3)
            judged = (count >= FEWEST - 1) & (witnesses < _WITNESSES)
            # Rounding leaves a miss even where all the readings are equal.
            judged &= miss > 1e-9 * np.abs(parts[:, 0]).clip(np.abs(expected[:, 0]))
            excess = np.divide(miss, np.maximum(limit, 1e-9 * miss), where=judged, out=0 * size)
            # Among a few stations a fault inflates every error, so the floor decides alone.
            odd = trusted & ((excess > _ASIDE) | (judged & (count < 12) & (miss > floor)))
            aside = odd & (count >= FEWEST)
            aside[aside] = size[aside] >= np.append(size * odd, 0)[used[aside]].max(axis=1)
            if not remaining or not aside.any():
                break
            trusted &= ~aside
            stale = np.flatnonzero(np.append(aside, False)[used].any(axis=1))
            expected[stale], variance[stale], used[stale] = buddies.estimate(stale, trusted)
        nearest = np.linalg.norm(readings.sites - readings.sites[used[:, 0]], axis=1)
        return cls(
            expected + lapsed[:, None],
            miss,
            sigma,
            floor,
            excess,
            count,
            witnesses,
            nearest * readings.space.geographic,
            bool(readings.variable.lapse and np.ptp(places[:, 3])),
        )


def _one_a_station(rows: pd.DataFrame, maps: np.ndarray) -> np.ndarray:
    """Mark each station's report nearest to its map's time, so that none has two votes."""
    order = np.argsort((rows.time - rows["map"]).abs().to_numpy(), kind="stable")
    speaks = np.empty(len(rows), bool)
    keys = maps * (rows.site.max() + 1) + rows.site.to_numpy()
    speaks[order] = ~pd.Series(keys[order]).duplicated().to_numpy()
    return speaks


def _frame(readings: Readings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The places and drifts of `Buddies`, and the part of each value that the lapse rate explains.

    A kilometre of height counts as 100 km on the map.
    """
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
    exposure = np.zeros(len(rows))
    if variable.lapse and geographic:
        heights[~known] = earth.relief().at(rows.lon[~known], rows.lat[~known])
        exposure[known] = (heights - _surrounding(rows.lon.to_numpy(), rows.lat.to_numpy()))[known]
    else:
        heights[~known] = np.median(heights[known]) if known.any() else 0.0
    # Without a usual lapse rate, the neighbours must be freer to find their own.
    freedom = 0.7 if lapse or (readings.tolerance and variable.level) else 4.0
    drifts = np.column_stack([0.3 * plan, freedom * heights / 1000, exposure / 1000])
    return np.column_stack([plan, heights / 1000]), drifts, lapse * heights


def _surrounding(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The mean height 20 km away. Cold air drains from a higher site, and pools at a lower."""
    turn = np.linspace(0, 2 * np.pi, 8, endpoint=False)[:, None]
    east = 0.18 * np.sin(turn) / np.cos(np.radians(lat)).clip(0.01)
    return earth.relief().at(lon + east, (lat + 0.18 * np.cos(turn)).clip(-90, 90)).mean(axis=0)


def _scale(size: np.ndarray, maps: np.ndarray, speaks: np.ndarray, used: np.ndarray) -> np.ndarray:
    """The RMS of the misses in standard errors round each reading, outliers cut down to size."""
    usual = 1.48 * pd.Series(size[speaks]).groupby(maps[speaks]).median().to_numpy()
    squares = np.minimum(size, 2.5 * usual[maps]) ** 2
    whole = np.bincount(maps, squares * speaks) / np.bincount(maps, speaks)
    local = np.append(squares, 0)[used].sum(axis=1)
    return np.sqrt((local + _WHOLE_MAP * whole[maps]) / ((used >= 0).sum(axis=1) + _WHOLE_MAP))


def _floor(
    readings: Readings, heights: np.ndarray, maps: np.ndarray, trusted: np.ndarray
) -> np.ndarray:
    """The variable's tolerance, or else half the spread of the trusted values on the map."""
    if tolerance := readings.tolerance:
        # A pressure that was reduced to sea level rests on a guess at the air below, km by km.
        return tolerance.apart * (1 + readings.variable.reduced * heights.clip(0) / 2)
    values = pd.Series(np.where(trusted, readings.parts[:, 0], np.nan))
    return values.groupby(maps).transform("std").to_numpy() / 2


def _witnesses(
    parts: np.ndarray, miss: np.ndarray, used: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """How many near buddies share each wanted reading, as those on one side of a front do."""
    near, counts = used[wanted, :_NEAREST], np.zeros(len(used), int)
    alike = np.linalg.norm(parts[near] - parts[wanted, None], axis=2) < miss[wanted, None] / 4
    counts[wanted] = (alike & (near >= 0)).sum(axis=1)
    return counts
