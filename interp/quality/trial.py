"""Each reading against its buddies.

As in the spatial consistency test of Lussana and others, each is compared with an estimate made
without it, and the worst of each neighbourhood is set aside before the rest are judged again.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from interp.quality.buddies import Buddies
from interp.quality.findings import Readings, Verdict
from interp.quality.frame import frame

FEWEST = 4  # buddies
SUSPECT = 2.5  # standard errors
STRANGE = 5.0  # the same for a patchy variable, whose errors have long tails
_ASIDE = 0.9  # share of the limit beyond which a reading does not judge others
# A tolerance widens by these shares for a km of height. A mountain site has more weather of its
# own, and its sea-level pressure rests on a guess at the air below.
_UPLAND, _REDUCED = 0.05, 0.5
_ROUNDS = 6
_TIED = 0.4  # of the readings
_WITNESSES, _NEAREST = 2, 6  # so many of the nearest buddies, reading alike, clear a reading
_SHARPEST = 4  # times the tolerance: no front is sharper, whoever else reads the same
_WHOLE_MAP = 24  # buddies' worth of say that the whole map has in the local size of errors


@dataclass(frozen=True, eq=False)
class Trial:
    expected: np.ndarray
    miss: np.ndarray
    sigma: np.ndarray  # the usual miss of such a reading
    floor: np.ndarray  # a smaller miss never counts
    excess: np.ndarray  # the miss over its limit; 0 if it cannot be judged, or is cleared
    count: np.ndarray  # of buddies
    witnesses: np.ndarray  # how many of the nearest buddies read alike, if it is far off
    alike: np.ndarray  # the same among all its buddies
    front: np.ndarray  # whether its nearest buddies have just had a step
    cool: np.ndarray  # whether it is on a coast, and far under its estimate
    marine: np.ndarray  # whether it is as cool as the next station along its coast
    nearest: np.ndarray  # km to a buddy; 0 in the plane
    with_height: bool

    @classmethod
    def of(cls, readings: Readings) -> "Trial":
        rows = readings.rows
        maps = pd.factorize(rows["map"], use_na_sentinel=False)[0]
        speaks = _one_a_station(rows, maps)
        places, drifts, heights, lapsed, coastal = frame(readings)
        parts = readings.parts - lapsed[:, None]
        buddies = Buddies.of(places, drifts, parts, maps, rows.site.to_numpy(), speaks)
        errors = np.nan_to_num(rows["error"].to_numpy(float)) if "error" in rows else 0.0
        closest = buddies.candidates[:, : _NEAREST + 1]  # the station itself is a blank among them
        hinted = np.append(Verdict.HINT.among(rows.verdict), False)
        front = hinted[closest].sum(axis=1) >= _WITNESSES

        trusted = speaks.copy()
        expected, variance, used = buddies.estimate(np.arange(len(rows)), trusted)
        for remaining in range(_ROUNDS, -1, -1):
            miss, count = np.linalg.norm(parts - expected, axis=1), (used >= 0).sum(axis=1)
            size = np.nan_to_num(miss / np.sqrt(variance))
            sigma = np.hypot(np.sqrt(variance) * _scale(size, maps, speaks, used), errors)
            floor = _floor(readings, heights, maps, trusted)
            limit = np.maximum((STRANGE if readings.patchy else SUSPECT) * sigma, floor)
            credible = readings.patchy | (miss < _SHARPEST * floor)
            witnesses = _alike(parts, miss, closest, (miss > floor / 3) & credible)
            judged = (count >= FEWEST - 1) & (witnesses + front < _WITNESSES)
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
        cool = (excess > 1) & credible & coastal & (parts[:, 0] < expected[:, 0])
        shore = np.append(coastal, False)[buddies.candidates]
        next_ashore = np.take_along_axis(buddies.candidates, shore.argmax(axis=1)[:, None], 1)
        return cls(
            expected + lapsed[:, None],
            miss,
            sigma,
            floor,
            excess,
            count,
            witnesses,
            _alike(parts, miss, buddies.candidates, (excess > 1) & credible),
            front,
            cool,
            _alike(parts, miss, next_ashore, cool & shore.any(axis=1)) > 0,
            nearest * readings.space.geographic,
            bool(readings.variable.lapse and np.ptp(heights)),
        )


def _one_a_station(rows: pd.DataFrame, maps: np.ndarray) -> np.ndarray:
    """Mark each station's report nearest to its map's time, so that none has two votes."""
    order = np.argsort((rows.time - rows["map"]).abs().to_numpy(), kind="stable")
    speaks = np.empty(len(rows), bool)
    keys = maps * (rows.site.max() + 1) + rows.site.to_numpy()
    speaks[order] = ~pd.Series(keys[order]).duplicated().to_numpy()
    return speaks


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
        rise = _REDUCED if readings.variable.reduced else _UPLAND
        return tolerance.apart * (1 + rise * heights.clip(0, 4))
    values = pd.Series(readings.parts[:, 0])
    spread = values.where(trusted).groupby(maps).transform("std").to_numpy()
    # Where many read the same, as dry gauges do, to differ from them is nothing strange.
    same = values.groupby([maps, values]).transform("size").groupby(maps).transform("max")
    tied = same.to_numpy() >= _TIED * np.bincount(maps)[maps]
    return np.where(tied, 2.5 * values.groupby(maps).transform("std", ddof=0), spread / 2)


def _alike(
    parts: np.ndarray, miss: np.ndarray, others: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """How many of the others share each wanted reading, as those on one side of a front do."""
    near, counts = others[wanted], np.zeros(len(others), int)
    alike = np.linalg.norm(parts[near] - parts[wanted, None], axis=2) < miss[wanted, None] / 4
    counts[wanted] = (alike & (near >= 0)).sum(axis=1)
    return counts
