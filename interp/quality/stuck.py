"""Sensors that repeat one value for longer than the weather does."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from interp.quality.dew_point import DEW_POINT, TEMPERATURE
from interp.quality.findings import Finding, Readings, Verdict

FEWEST = 6  # reports in a run
GROSS = 3.0  # times the hours that make a run suspect
STILL = 3.0  # times as long can a value stand in fog, or where the next station hardly moves


def check(readings: Readings) -> Iterator[Finding]:
    tolerance = readings.tolerance
    if not tolerance or np.isinf(tolerance.steady) or readings.rows.time.isna().any():
        return
    series, hours = readings.in_time(readings.rows.site.to_numpy())
    site = series.rows.site.to_numpy()
    change = np.abs(np.diff(series.rows.value.to_numpy(), prepend=np.nan)).round(6)
    same = (change == 0) & (hours <= max(tolerance.steady / 2, 3.5))
    run = np.cumsum(~same)
    count, lasted = np.bincount(run)[run], np.bincount(run, np.where(same, hours, 0))[run]
    long = (count >= FEWEST) & (lasted >= tolerance.steady) & ~_at_rest(series)
    if not long.any():
        return

    # A sensor's scale shows in its smallest change. One that hardly moved is like the others.
    changes = pd.Series(np.where((change > 0) & np.isfinite(hours), change, np.nan)).groupby(site)
    scales = changes.min()
    own = changes.transform("min").where(changes.transform("count") > 2)
    whole = (series.rows.value % 1 == 0).astype(float).reset_index(drop=True)
    scale = own.fillna(scales.median() if scales.count() else whole).to_numpy()
    limit = tolerance.steady * (1 + 2 * np.minimum(scale / tolerance.coarse, 1))
    if len(np.unique(site[long & (lasted >= limit)])) > max(1, len(scales) / 2):
        return  # sensors do not fail together
    moved = _next_door(series, run, long)
    limit[moved <= tolerance.spike / 3] *= STILL
    limit = np.where(moved >= tolerance.spike, np.minimum(limit, 1.5 * tolerance.steady), limit)
    if partner := {TEMPERATURE: DEW_POINT, DEW_POINT: TEMPERATURE}.get(series.variable.name):
        saturated = (series.rows.value - series.beside(series.rows, partner)).abs() <= 0.5
        limit[saturated.groupby(run).transform("mean").to_numpy() > 0.8] *= STILL
    size = np.where(long, lasted / limit, 0)
    for verdict, where in (
        (Verdict.SUSPECT, (size >= 1) & (size < GROSS)),
        (Verdict.BAD, size >= GROSS),
    ):
        yield series.finding(
            where,
            verdict,
            lambda i: (
                f"the same in {count[i]:,} reports over {lasted[i]:.0f} hours, and a sensor that "
                f"does not change in {limit[i]:.0f} hours is probably stuck"
            ),
        )


def _next_door(series: Readings, run: np.ndarray, long: np.ndarray) -> np.ndarray:
    """The range of the nearest station's readings during each row's run, if that is a long one."""
    site, times = series.rows.site.to_numpy(), series.rows.time.to_numpy()
    values, starts = series.rows.value.to_numpy(), np.flatnonzero(np.diff(site, prepend=-1))
    moved, ends = np.full(len(site), np.nan), np.append(starts[1:], len(site))
    if len(starts) > 1:
        firsts = np.flatnonzero(long & (np.diff(run, prepend=-1) > 0))
        nearest = KDTree(series.sites[starts]).query(series.sites[firsts], k=[2])[1][:, 0]
        for first, count, other in zip(firsts, np.bincount(run)[run[firsts]], nearest, strict=True):
            theirs = slice(starts[other], ends[other])
            start, stop = np.searchsorted(times[theirs], times[[first, first + count - 1]])
            if stop - start >= FEWEST - 1:
                moved[first : first + count] = np.ptp(values[theirs][start:stop])
    return moved


def _at_rest(readings: Readings) -> np.ndarray:
    """Mark the values at which nature does stay: a calm, saturation, and water under ice."""
    name, values = readings.variable.name, readings.rows.value.to_numpy()
    if name == "relative_humidity":
        return values >= 95
    if name == "sea_surface_temperature":
        return values <= 0.5
    flow = name in ("wind", "current") or name.startswith(("eastward_", "northward_"))
    return (values == 0) & flow
