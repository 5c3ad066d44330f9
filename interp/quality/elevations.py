"""Elevations that no station on the ground can have."""

from collections.abc import Iterator

import numpy as np

from interp import earth
from interp.quality.findings import Finding, Readings, Verdict

LOWEST, HIGHEST = -450.0, 8850.0  # m: the shore of the Dead Sea, and Everest
OFF_RELIEF = 2500.0  # m; a summit can stand almost so far above the mean of its cell


def check(readings: Readings) -> Iterator[Finding]:
    """The reading itself may be sound, so it stays, at the height of the relief."""
    rows = readings.rows
    heights = rows.elevation.to_numpy(float)
    known = np.isfinite(heights)
    if not readings.tolerance or readings.variable.sea or not known.any():
        return
    verdict = Verdict.SUSPECT | Verdict.NO_HEIGHT
    absurd = (heights < LOWEST) | (heights > HIGHEST)
    if 2 * absurd.sum() > known.sum():  # a level aloft, not the ground
        return
    span = f"the ground lies between {LOWEST:,.0f} and {HIGHEST:,.0f} m"
    reasons = [f"the elevation is {height:,.0f} m, but {span}" for height in heights[absurd]]
    yield Finding(rows.index[absurd], verdict, reasons)
    if readings.space.geographic:
        ground = earth.relief().at(rows.lon, rows.lat)
        apart = np.abs(heights - ground)
        if np.nanquantile(apart, 0.75) < OFF_RELIEF / 5:  # the others do stand on the ground
            off = ~absurd & (apart > OFF_RELIEF)
            reasons = [
                f"the elevation is {heights[i]:,.0f} m, where the relief is at {ground[i]:,.0f} m"
                for i in np.flatnonzero(off)
            ]
            yield Finding(rows.index[off], verdict, reasons)
