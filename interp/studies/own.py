"""A user's own grid as a known field."""

import math
import re

import numpy as np

from interp.errors import InputError
from interp.formats.grids import parse_raster
from interp.raster import Raster
from interp.space import EARTH_RADIUS
from interp.studies.target import Target
from interp.variables import Variable

SAMPLES = 100
_LEAST = 0.01  # the share of cells that must have values, or random samples seldom find one
_DEGREE = math.radians(EARTH_RADIUS)  # km
_UNIT = r"[\w°%][\w °%/^.*-]{0,19}"  # anything else is not shown as a unit


def target_in(content: bytes, source: str) -> Target:
    """The field that a file holds."""
    return _target(parse_raster(content, source, "target", geographic=None))


def _target(raster: Raster) -> Target:
    """Bilinear between the centres of the cells, within the rows and columns that have values."""
    known = np.isfinite(raster.values)
    rows, columns = (np.flatnonzero(known.any(axis=axis))[[0, -1]] for axis in (1, 0))
    share = known[rows[0] : rows[1] + 1, columns[0] : columns[1] + 1].mean()
    if share < _LEAST or not (np.ptp(rows) and np.ptp(columns)):
        raise InputError(
            f"Too few cells of {raster.source} have values for it to be a field: they must "
            f"span an area, and fill {_LEAST:.0%} of it. Give a fuller grid."
        )
    (west, east), (south, north) = raster.x[columns].tolist(), raster.y[rows].tolist()
    extent = west, east, south, north
    variable = Variable("value", raster.unit if re.fullmatch(_UNIT, raster.unit) else "")
    about = f"The field is bilinear between its {len(raster.x):,} × {len(raster.y):,} cells."
    if not raster.geographic:
        unit = raster.projection.unit if raster.projection else ""
        unit = unit if re.fullmatch(_UNIT, unit) else ""
        return Target(
            raster.source, raster.at, extent, unit, variable, None, False, SAMPLES, about=about
        )
    across = _DEGREE * math.cos(math.radians((south + north) / 2))
    return Target(
        raster.source,
        lambda x, y: raster.at(west + x / across, south + y / _DEGREE),
        (0, (east - west) * across, 0, (north - south) * _DEGREE),
        "km",
        variable,
        analytic=False,
        count=SAMPLES,
        about=f"{about} Its positions were read as longitude and latitude, and are shown in km "
        f"from {west:.6g}, {south:.6g}, true at its middle latitude. If they are not, name the "
        "columns easting and northing.",
        region=extent,
    )
