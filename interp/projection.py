"""Where on the globe a projected grid lies."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from interp.errors import InputError
from interp.units import conversion

_WKT = {"crs_wkt", "spatial_ref"}


def is_mapping(attributes: Mapping[str, Any]) -> bool:
    return bool(attributes.keys() & {"grid_mapping_name", *_WKT})


@dataclass(frozen=True, eq=False)
class Projection:
    """A CF grid mapping, which is not interpreted until samples in lon and lat call for it."""

    attributes: Mapping[str, Any]
    unit: str  # of the grid's x and y; empty if it is the projection's own
    subject: str  # the grid, for messages

    def to_grid(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        transformer, stretch = self._made
        x, y = transformer.transform(lon, lat)
        return np.divide(x, stretch), np.divide(y, stretch)

    def to_globe(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        transformer, stretch = self._made
        return transformer.transform(x * stretch, y * stretch, direction="INVERSE")

    @cached_property
    def _made(self) -> tuple[Any, float]:
        """A transformer from lon and lat, and the projection's units in one of the grid's."""
        import pyproj

        attributes = dict(self.attributes)
        try:
            metres = conversion(self.unit, "m")[0]
            for name in attributes.keys() & {"false_easting", "false_northing"}:
                attributes[name] = attributes[name] * metres  # CF gives them in the grid's unit
            crs = pyproj.CRS.from_cf(attributes)
            stretch = metres / crs.axis_info[0].unit_conversion_factor if self.unit else 1.0
            return pyproj.Transformer.from_crs(4326, crs, always_xy=True), stretch
        except (pyproj.exceptions.ProjError, LookupError, TypeError, ValueError):
            raise InputError(
                f"{self.subject} is in a projection that cannot be placed on the globe. Resample "
                "it to longitude and latitude, as `gdalwarp -t_srs EPSG:4326` does."
            ) from None
