"""The points of GeoJSON and GeoParquet as a sheet's positions."""

import math
import re
from collections.abc import Sequence

import numpy as np

from interp.formats.sheets.columns import AXES
from interp.formats.sheets.sheet import Sheet

Point = Sequence[float] | None  # easting, northing and perhaps height; None for any other shape

_NOWHERE = (math.nan,) * 3


def place(sheet: Sheet, points: Sequence[Point], crs: str = "") -> None:
    """Put each row at its point, whatever its columns say, and drop those that have none.

    Both formats have the easting first, whatever the order of the system's own axes.
    """
    x, y, z = np.array([(*(point or ()), *_NOWHERE)[:3] for point in points]).reshape(-1, 3).T
    surveyed = any(column.role == "elevation" for column in sheet.columns)
    # Many programs write a height of 0 for every point that has none.
    high = np.nan_to_num(z).any() and (not surveyed or np.isfinite(z).mean() > 0.5)
    for column in sheet.columns:
        if column.role in (*AXES, "point") or (high and column.role == "elevation"):
            sheet.call(column, "")
    sheet.crs = "" if re.search(r"(CRS:?84|EPSG:.*\b4326)$", crs) else crs
    for name, values in zip(("x", "y") if sheet.crs else ("lon", "lat"), (x, y), strict=True):
        sheet.add(name, values)
    if high:
        sheet.add("elevation (m)", z)
    placed = np.array([point is not None for point in points], bool)
    if len(placed) and not placed.any():
        raise sheet.error("none of its geometries is a point. Give the readings as points.")
    sheet.count(sheet.item, "without a point for a geometry", ~placed)
    sheet.take(placed)
