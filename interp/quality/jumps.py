"""A station or a ship that leaves its track for one report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from interp.quality.findings import Finding, Readings, Verdict

FASTEST = 100.0  # km/h, for a platform whose usual speed is under a fifth of that
LEAST = 20.0  # km; a shorter way may be a rounded position


def check(readings: Readings) -> Iterator[Finding]:
    rows = readings.rows
    if not readings.space.geographic or rows.time.isna().any():
        return
    names = pd.factorize(rows.station)[0]
    moved = rows.site.groupby(names).transform("nunique").to_numpy() > 1
    moved &= (rows.station != "").to_numpy()
    if moved.sum() < 3:
        return
    track, hours = readings.only(moved).in_time(names[moved])
    owner = np.isnan(hours).cumsum()

    def leg(start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """Km and km/h between the fixes at these offsets from each; NaN beyond its track."""
        a, b = (np.clip(np.arange(len(owner)) + each, 0, len(owner) - 1) for each in (start, end))
        whole = (owner[a] == owner) & (owner[b] == owner) & (b - a == end - start)
        km = track.space.along_surface(np.linalg.norm(track.sites[b] - track.sites[a], axis=1))
        km = np.where(whole, km, np.nan)
        return km, km / np.maximum(clock[b] - clock[a], 1 / 60)

    clock = np.nancumsum(hours)
    (came, arrival), (went, departure), (across, bypass) = leg(-1, 0), leg(0, 1), leg(-1, 1)
    # An aircraft is fast throughout, and so seem two stations that share a name.
    usual = pd.Series(arrival).groupby(owner).transform("quantile", 0.25).to_numpy()
    limit = np.maximum(FASTEST, 5 * usual)
    came_fast, went_fast = (came > LEAST) & (arrival > limit), (went > LEAST) & (departure > limit)
    # A fixed station needs no speed to give it away.
    between = (came_fast & went_fast & (bypass < limit)) | ((across == 0) & (came > LEAST))
    last = np.isnan(went) & came_fast & (leg(-2, -1)[1] < limit)
    first = np.isnan(came) & went_fast & (leg(1, 2)[1] < limit)
    off = between | last | first
    # Stations that share a name take turns, so each report seems a jump.
    off &= pd.Series(off).groupby(owner).transform("mean").to_numpy() <= 1 / 3
    km, speed = np.where(first, went, came), np.where(first, departure, arrival)
    yield Finding(
        track.rows.index[off],
        Verdict.BAD | Verdict.MISPLACED,
        [
            f"the position is {km[i]:,.0f} km from that of its "
            f"{'next' if first[i] else 'previous'} report, which would take {speed[i]:,.0f} km/h"
            for i in np.flatnonzero(off)
        ],
    )
