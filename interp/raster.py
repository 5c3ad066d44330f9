"""A field given on a grid: terrain, a background or a covariate."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from interp.errors import InputError
from interp.grid import MAX_CELLS
from interp.kernels.lookup import bilinear
from interp.projection import Projection, is_mapping
from interp.space import EARTH_RADIUS, SPHERE, longitude_span, wrap_longitude
from interp.variables import KNOWN

_AXES = {  # what a coordinate's name, or one of its CF attributes, may say
    "lon": r"lon|long|lng|longitude|degrees?_?e(ast)?",
    "lat": r"lat|latitude|degrees?_?n(orth)?",
    "x": r"x|easting|projection_x_coordinate",
    "y": r"y|northing|projection_y_coordinate",
}
_FILLS = (-9999, -99999, -32767, -32768)  # often left undeclared; so is 9.97e36
_RESAMPLE = "Resample it to axes of longitude and latitude, as `cdo remapbil` or `gdalwarp` does."


@dataclass(frozen=True, eq=False)
class Raster:
    """Values at the cell centres of two rising axes, which need not be even. NaN is missing."""

    x: np.ndarray = field(repr=False)  # across the date line, longitudes count on past 180
    y: np.ndarray = field(repr=False)
    values: np.ndarray = field(repr=False)  # (y, x)
    geographic: bool  # it is looked up by longitude and latitude
    unit: str
    source: str
    time: pd.Timestamp | None = None
    sigma: "Raster | None" = None  # the standard error that an analysis comes with
    projection: Projection | None = None  # of x and y, if they are not degrees and it is known

    def __post_init__(self) -> None:
        for array in self.x, self.y, self.values:
            array.flags.writeable = False

    @classmethod
    def of(
        cls, field: "xr.DataArray | xr.Dataset | Raster", what: str, name: str | None = None
    ) -> "Raster":
        """The raster that a field holds. `what` it serves as goes into messages.

        Of a Dataset's variables it takes the one with this `name` or standard name, or else
        `value`, or else the only one on a grid.
        """
        if isinstance(field, Raster):
            return field
        if not isinstance(field, xr.DataArray | xr.Dataset):
            raise InputError(
                f"Cannot use a {type(field).__name__} as the {what}. "
                "Give an xarray DataArray or Dataset with coordinates lon and lat, or x and y."
            )
        file = Path(field.encoding.get("source", "")).name
        subject = f"The {what} {file}".strip()
        array = _variable(field, subject, name) if isinstance(field, xr.Dataset) else field
        _check_quantity(array, subject, what, name)
        x, y, geographic = _axes(array, subject)
        array = _one_layer(array, (*y.dims, *x.dims), subject)
        (xs, columns), (ys, rows) = _rising(x, subject), _rising(y, subject)
        if geographic:
            _check_degrees(xs, ys, subject)
            xs, kept = _eastward(xs)
            columns = columns[kept]
        if min(len(xs), len(ys)) < 2:
            raise InputError(f"{subject} is a single line of cells. Give at least two each way.")
        values = _numbers(array, subject)[np.ix_(rows, columns)]
        unit = str(array.attrs.get("units", ""))
        analysed = isinstance(field, xr.Dataset) and what == "background" and "sigma" in field
        sigma = (
            cls.of(field["sigma"], what) if analysed and field["sigma"].notnull().any() else None
        )
        source = file or f"the given {what}"
        projection = None if geographic else _projection(array, x, subject)
        return cls(xs, ys, values, geographic, unit, source, _time(array), sigma, projection)

    def on_globe(self) -> "Raster":
        """For samples in lon and lat. A projected grid is not resampled: points are projected."""
        if self.projection is None:
            return self
        return replace(self, geographic=True, sigma=self.sigma and self.sigma.on_globe())

    def array(self) -> xr.DataArray:
        """What `of` takes."""
        x, y = ("lon", "lat") if self._in_degrees else ("x", "y")
        coordinates: dict[str, Any] = {y: self.y, x: self.x}
        if self.projection:
            coordinates[x] = x, self.x, {"units": self.projection.unit}
            coordinates["crs"] = (), 0, self.projection.attributes
        if self.time is not None:
            coordinates["time"] = self.time
        return xr.DataArray(self.values, coordinates, (y, x), attrs={"units": self.unit})

    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """Of every cell, as `at` takes them."""
        x, y = np.meshgrid(self.x, self.y)
        return self.projection.to_globe(x, y) if self.geographic and self.projection else (x, y)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The outer edges of the cells: west, east, south, north."""
        (west, east), (south, north) = _edges(self.x), _edges(self.y)
        if self._wraps:
            west, east = float(self.x[0]), float(self.x[0] + 360)
        return west, east, south, north

    @property
    def cell(self) -> float:
        """The side of a square as large as a typical cell: in km, or in the plane's units."""
        width, height = np.median(np.diff(self.x)), np.median(np.diff(self.y))
        if not self.geographic:
            return math.sqrt(width * height)
        if self.projection:  # measured in the middle, as its scale need not be true there
            x, y = (
                np.median(self.x) + np.array([0, width, 0]),
                np.median(self.y) + np.array([0, 0, height]),
            )
            corners = SPHERE.embed(*self.projection.to_globe(x, y))
            return math.sqrt(np.linalg.norm(corners[:, 1:] - corners[:, :1], axis=0).prod())
        narrowing = np.cos(np.radians(self.y)).mean()
        return EARTH_RADIUS * math.radians(math.sqrt(width * narrowing * height))

    @property
    def _in_degrees(self) -> bool:
        return self.geographic and not self.projection

    @property
    def _wraps(self) -> bool:
        """Whether the last column is the first one's neighbour."""
        return self._in_degrees and self.x[0] + 360 - self.x[-1] < 1.5 * np.diff(self.x).max()

    def at(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The bilinear value at each point; NaN beyond the cells, and in a missing one."""
        xs, ys = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        out = np.empty(xs.shape)
        if self.geographic and self.projection:
            xs, ys = self.projection.to_grid(xs.ravel(), ys.ravel())
        # Fresh copies are all of one type to Numba, so the kernel is compiled once.
        x_axis = np.append(self.x, [self.x[0] + 360] if self._wraps else [])
        grid = x_axis, self.y, self.values, self.bounds, self._in_degrees
        bilinear(*grid, xs.flatten(), ys.flatten(), out.reshape(-1))
        return out


def _edges(axis: np.ndarray) -> tuple[float, float]:
    half = 0.5 + 1e-6  # a point on the very edge stays inside, however the axis was rounded
    low, high = axis[0] - half * (axis[1] - axis[0]), axis[-1] + half * (axis[-1] - axis[-2])
    return float(low), float(high)


def _role(coordinate: xr.DataArray) -> str:
    """Which of the axes a coordinate is, or ''."""
    attributes = ("standard_name", "units", "axis", "long_name")
    clues = [coordinate.name, *(coordinate.attrs.get(key) for key in attributes)]
    for role, pattern in _AXES.items():
        if any(re.fullmatch(pattern, str(clue).lower()) for clue in clues):
            return role
    return ""


def _variable(dataset: xr.Dataset, subject: str, name: str | None) -> xr.DataArray:
    # A file need not declare its positions and its projection as coordinates.
    dataset = dataset.set_coords(
        [key for key, item in dataset.items() if _role(item) or is_mapping(item.attrs)]
    )
    edges = {item.attrs.get("bounds") for item in dataset.coords.values()}
    layers = {
        str(key): item for key, item in dataset.items() if item.ndim >= 2 and key not in edges
    }
    standard = [key for key, item in layers.items() if item.attrs.get("standard_name", 0) == name]
    names = next(filter(None, [{name} & set(layers), standard, {"value"} & set(layers)]), layers)
    if not names:
        raise InputError(f"{subject} has no variable on a grid. Give one with two dimensions.")
    if len(names) > 1:
        raise InputError(
            f"{subject} has several variables: {', '.join(map(str, names))}. Keep only one."
        )
    return layers[str(next(iter(names)))]


def _check_quantity(array: xr.DataArray, subject: str, what: str, name: str | None) -> None:
    held = str(array.attrs.get("standard_name", array.name))
    if name in KNOWN and held in KNOWN and held != name:
        raise InputError(f"{subject} holds {held}. Give a field of {name}.")
    if what == "terrain" and (array.attrs.get("positive") == "down" or held == "depth"):
        raise InputError(f"{subject} holds depths. Give heights, which count upward.")


def _axes(array: xr.DataArray, subject: str) -> tuple[xr.DataArray, xr.DataArray, bool]:
    """The coordinates along x and y, and whether they are longitude and latitude."""
    coordinates = list(array.coords.values())
    lines = {_role(item): item for item in coordinates if item.ndim == 1}
    projections = {item.attrs.get("grid_mapping_name") for item in coordinates}
    geographic = {"lon", "lat"} <= set(lines)
    x, y = map(lines.get, ("lon", "lat") if geographic else ("x", "y"))
    if any(item.attrs.get("standard_name") == "grid_longitude" for item in coordinates):
        raise InputError(f"{subject} is on a grid with a rotated pole. {_RESAMPLE}")
    curved = any(item.ndim > 1 and _role(item) for item in coordinates)
    if curved and not geographic and (x is None or "units" not in x.attrs):
        raise InputError(f"{subject} is on a curvilinear grid. {_RESAMPLE}")
    if x is None or y is None:
        raise InputError(
            f"{subject} has no coordinates that place its dimensions "
            f"({', '.join(map(str, array.dims))}). Give it coordinates lon and lat, or x and y."
        )
    if x.dims == y.dims:
        raise InputError(f"{subject} is a list of points. Grid them first, as `nowmap grid` does.")
    return x, y, geographic or "latitude_longitude" in projections


def _projection(array: xr.DataArray, x: xr.DataArray, subject: str) -> Projection | None:
    mappings = {key: item.attrs for key, item in array.coords.items() if is_mapping(item.attrs)}
    named = array.attrs.get("grid_mapping", array.encoding.get("grid_mapping"))
    found = mappings.get(str(named), next(iter(mappings.values())) if len(mappings) == 1 else None)
    return None if found is None else Projection(found, str(x.attrs.get("units", "")), subject)


def _one_layer(array: xr.DataArray, dims: tuple, subject: str) -> xr.DataArray:
    others = [dim for dim in array.dims if dim not in dims]
    for dim in others:
        if array.sizes[dim] != 1:
            raise InputError(
                f"{subject} has {array.sizes[dim]:,} steps along {dim!r}. "
                f"Keep only one, as xarray's .isel({dim}=0) or `ncks -d {dim},0` does."
            )
    if array.size > MAX_CELLS:
        raise InputError(
            f"{subject} has {array.size:,} cells and the limit is {MAX_CELLS:,}. "
            "Cut out the region that you need."
        )
    return array.squeeze(others).transpose(*dims)


def _rising(coordinate: xr.DataArray, subject: str) -> tuple[np.ndarray, np.ndarray]:
    """An axis in rising order, and where each of its entries was."""
    if coordinate.dtype.kind in "iuf":
        axis, order = np.unique(coordinate.values.astype(float), return_index=True)
        if len(axis) == coordinate.size and np.isfinite(axis).all():
            return axis, order
    raise InputError(
        f"{subject} has repeated or missing positions along {coordinate.name!r}. "
        "Give every row and column a number of its own."
    )


def _check_degrees(lon: np.ndarray, lat: np.ndarray, subject: str) -> None:
    for name, axis, limit in ("latitude", lat, 90.001), ("longitude", lon, 720):
        if len(beyond := axis[np.abs(axis) > limit]):
            raise InputError(
                f"{subject} has {name} {beyond[0]:.10g}, which is not on the globe. Check that "
                "longitude and latitude are not swapped; a projected grid must be a GeoTIFF or "
                "NetCDF that names its projection, unless the samples are in its x and y too."
            )


def _eastward(lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes that rise from the grid's western side, each meridian once, and their places."""
    if len(lon) < 2:
        return lon, np.arange(len(lon))
    west, _ = longitude_span(lon)
    return np.unique(wrap_longitude(lon, west + 180 - 1e-9), return_index=True)


def _numbers(array: xr.DataArray, subject: str) -> np.ndarray:
    if array.dtype.kind not in "biuf":
        raise InputError(f"{subject} holds {array.dtype}, not numbers. Give a numeric variable.")
    values = xr.decode_cf(xr.Dataset({"layer": array.variable})).layer.values
    values = values.astype(np.float32 if np.can_cast(values.dtype, np.float32) else np.float64)
    values[np.isin(values, _FILLS) | (np.abs(values) >= 1e30)] = np.nan
    if np.isnan(values).all():
        raise InputError(f"{subject} has no values: every cell is missing. Give another.")
    return values


def _time(array: xr.DataArray) -> pd.Timestamp | None:
    """When the field is valid. A forecast also carries the time that it started from."""
    times = {
        key: item.values[()]
        for key, item in array.coords.items()
        if item.ndim == 0
        and item.dtype.kind == "M"
        and item.attrs.get("standard_name") != "forecast_reference_time"
    }
    time = times.get("valid_time", times.get("time", next(iter(times.values()), None)))
    return None if pd.isna(time) else pd.Timestamp(time)
