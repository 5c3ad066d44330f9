"""Soundings: reports from one place and time at several heights or depths."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from interp.space import PLANE, SPHERE

_SURFACE_LAYER = 100  # metres


def reports(rows: pd.DataFrame) -> list[str]:
    """The columns that tell one report, or one sounding, from another."""
    return [name for name in ("station", "time", *SPHERE.axes, *PLANE.axes) if name in rows]


def surfaces(table: pd.DataFrame) -> pd.Series:
    """For each row, how far its sounding's surface is from sea level: 0 for one under water."""
    return _nearest(table) if table.elevation.max() > 0 else pd.Series(0.0, table.index)


def off_surface(rows: pd.DataFrame, surface: Callable[[], pd.Series]) -> pd.Series:
    """Mark one variable's readings that are not their sounding's nearest to sea level.

    Nor is that one at the surface if the sounding's lower part is missing.
    """
    if rows.elevation.nunique() < 2:
        return pd.Series(False, rows.index)
    height = np.abs(rows.elevation)
    aloft = height > _nearest(rows)
    if aloft.mean() < 0.25:  # a few repeats at other heights make no file of soundings
        return aloft
    far = aloft | (height > surface()[rows.index] + _SURFACE_LAYER)
    return aloft if far.all() else far


def _nearest(rows: pd.DataFrame) -> pd.Series:
    keys = [rows[name] for name in reports(rows)]
    return (
        rows.elevation.abs().groupby(keys, sort=False, dropna=False, observed=True).transform("min")
    )
