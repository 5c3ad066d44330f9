"""Soundings: reports from one place and time at several heights or depths."""

import numpy as np
import pandas as pd

from interp.space import PLANE, SPHERE


def reports(rows: pd.DataFrame) -> list[str]:
    """The columns that tell one report, or one sounding, from another."""
    return [name for name in ("station", "time", *SPHERE.axes, *PLANE.axes) if name in rows]


def off_surface(rows: pd.DataFrame) -> pd.Series:
    """Mark one variable's readings that are not their sounding's nearest to sea level."""
    if rows.elevation.nunique() < 2:
        return pd.Series(False, rows.index)
    height = np.abs(rows.elevation)
    keys = [rows[name] for name in reports(rows)]
    return height > height.groupby(keys, sort=False, dropna=False).transform("min")
