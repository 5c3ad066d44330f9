"""The height of the ground, and where the land is. data/README.md credits both."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from interp.kernels.lookup import after_odd_count
from interp.raster import Raster

# A wheel carries the files inside this package; a checkout keeps them beside it.
_PACKAGE = Path(__file__).parent
FOLDER = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


@cache
def relief() -> Raster:
    """The height in metres of what the air rests on, land or water, in cells of 5 minutes."""
    with np.load(FOLDER / "relief.npz") as file:
        heights = file["heights"].astype(np.float32)
    lat, lon = ((np.arange(size) + 0.5 - size / 2) / 12 for size in heights.shape)
    return Raster(lon, lat, heights, geographic=True, unit="m", source="ETOPO5")


@cache
def _shores() -> tuple[np.ndarray, np.ndarray]:
    """Where each column starts in a list of the rows at which water and land take turns.

    Columns run east from the date line, and rows south from the North Pole, which is at sea.
    """
    with np.load(FOLDER / "land.npz") as file:
        return file["starts"], np.cumsum(file["steps"], dtype=np.uint16)  # it wraps round


def on_land(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Whether each point is on land, by the coast that the maps draw. Large lakes are water."""
    starts, shores = _shores()
    width = len(starts) - 1
    known = np.isfinite(lon) & np.isfinite(lat)
    lon, lat = (np.where(known, axis, 0).astype(float).ravel() for axis in (lon, lat))
    columns = np.floor((lon + 180) * (width / 360)).astype(np.int64) % width
    rows = np.clip((90 - lat) * (width / 360), 0, width // 2 - 1).astype(np.uint16)
    land = np.empty(len(rows), bool)
    after_odd_count(starts, shores, columns, rows, land)
    return land.reshape(known.shape) & known


@cache
def outlines(kind: str) -> tuple[list[np.ndarray], np.ndarray]:
    """The world's "coasts" or "borders": short lines of (lon, lat), and the bounds of each."""
    with np.load(FOLDER / "outlines.npz") as file:
        points = np.cumsum(file[f"{kind}_steps"], axis=0) / 1e4
        starts = np.concatenate([[0], np.cumsum(file[f"{kind}_lengths"])[:-1]])
    low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    bounds = np.column_stack([low[:, 0], high[:, 0], low[:, 1], high[:, 1]])
    return np.split(points, starts[1:]), bounds
