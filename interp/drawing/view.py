"""The part of a map that is on screen, and the projection that put it there."""

from dataclasses import dataclass

import numpy as np

from interp.grid import Bounds, Grid
from interp.space import wrap_longitude

MERCATOR_LIMIT = 85.0  # degrees of latitude


@dataclass(frozen=True)
class View:
    """Bounds in map coordinates, and their size in pixels."""

    bounds: Bounds
    width: int
    height: int

    @classmethod
    def fitting(cls, bounds: Bounds, width: int, height: int) -> "View":
        """The smallest view that holds the bounds at one scale in x and y, so shapes stay true."""
        west, east, south, north = bounds
        half_pixel = max((east - west) / width, (north - south) / height) / 2
        x, y = (west + east) / 2, (south + north) / 2
        dx, dy = width * half_pixel, height * half_pixel
        return cls((x - dx, x + dx, y - dy, y + dy), width, height)

    @property
    def pixel(self) -> float:
        """The size of a pixel in map coordinates."""
        return (self.bounds[1] - self.bounds[0]) / self.width

    def pixels(self, points: np.ndarray) -> np.ndarray:
        """Pixels from the lower left corner."""
        return (points - self.bounds[::2]) / self.pixel

    def holds(self, points: np.ndarray) -> np.ndarray:
        (west, east, south, north), (x, y) = self.bounds, points.T
        return (west <= x) & (x <= east) & (south <= y) & (y <= north)

    def overlap(self, bounds: Bounds) -> Bounds | None:
        west, south = np.maximum(self.bounds[::2], bounds[::2]).tolist()
        east, north = np.minimum(self.bounds[1::2], bounds[1::2]).tolist()
        return (west, east, south, north) if west < east and south < north else None


class Flat:
    """No projection: the map's coordinates are the data's."""

    geographic = False

    def project(self, points: np.ndarray) -> np.ndarray:
        return points

    def to_map(self, bounds: Bounds) -> Bounds:
        return bounds

    def from_map(self, bounds: Bounds) -> Bounds:
        return bounds

    def grid(self, bounds: Bounds, shape: tuple[int, int]) -> Grid:
        """A grid whose cells are evenly spaced on the map."""
        return Grid(bounds, shape)


class Mercator(Flat):
    """Conformal, with north up everywhere. x is longitude, continued past the date line."""

    geographic = True

    def __init__(self, centre: float) -> None:
        self.centre = centre

    def northing(self, lat: np.ndarray) -> np.ndarray:
        return northing(lat)

    def latitude(self, y: np.ndarray) -> np.ndarray:
        return latitude(y)

    def project(self, points: np.ndarray) -> np.ndarray:
        return np.column_stack(
            [wrap_longitude(points[:, 0], self.centre), self.northing(points[:, 1])]
        )

    def to_map(self, bounds: Bounds) -> Bounds:
        south, north = northing(np.clip(bounds[2:], -MERCATOR_LIMIT, MERCATOR_LIMIT)).tolist()
        return bounds[0], bounds[1], south, north

    def from_map(self, bounds: Bounds) -> Bounds:
        south, north = latitude(np.array(bounds[2:])).tolist()
        return bounds[0], bounds[1], south, north

    def grid(self, bounds: Bounds, shape: tuple[int, int]) -> Grid:
        return _MercatorGrid(bounds, shape)


class PlateCarree(Mercator):
    """Latitude as it is, for a picture that reaches a pole."""

    def northing(self, lat: np.ndarray) -> np.ndarray:
        return lat

    latitude = northing  # type: ignore[assignment]
    to_map, from_map, grid = Flat.to_map, Flat.from_map, Flat.grid


class _MercatorGrid(Grid):
    @property
    def axes(self) -> tuple[np.ndarray, ...]:
        x, y = super().axes
        return wrap_longitude(x), latitude(y)


def northing(lat: np.ndarray) -> np.ndarray:
    """Mercator's y, in degrees of the equator."""
    return np.degrees(np.arcsinh(np.tan(np.radians(lat))))


def latitude(y: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan(np.sinh(np.radians(np.clip(y, -3000, 3000)))))
