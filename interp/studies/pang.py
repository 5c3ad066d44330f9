"""The four test fields of Pang, Furman and Nuss (1994), and ways to sample them.

Lengths are in the cells of the paper's grids: only in that unit do its values of c and R apply.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import RectBivariateSpline

from interp import embedded
from interp.errors import InputError, unknown

REGION = (-130.0, -113.0, 28.0, 43.0)  # the outermost points of the model fields
CELLS_PER_DEGREE = 6
MODEL_SIZE = (103, 91)
LAYOUTS = ("random", "clustered", "regular", "stations")

Function = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Target:
    """A field that is known everywhere on 0..width by 0..height."""

    title: str
    at: Function  # of x and y: two lists of n, or a row and a column that span a grid
    size: tuple[int, int] = (100, 100)
    variable: str = ""  # the standard name, for a model field
    about: str = ""

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return 0.0, float(self.size[0]), 0.0, float(self.size[1])


def _smooth(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x, y = x / 5, y / 5  # the paper's formulas run over 0..20
    return 10 * np.sin(x / 10) + 7 * np.cos(y / 7)


def _bumpy(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    x, y = x / 5, y / 5
    return 10 * np.sin(x / 4) + 15 * np.cos(y / 5) + 7 * np.cos(x / 3 + y / 2)


@cache
def _spline(variable: str) -> RectBivariateSpline:
    values = embedded.model_fields()[variable].values
    return RectBivariateSpline(*(np.arange(size) + 0.5 for size in values.shape), values)


def _model(title: str, variable: str) -> Target:
    def at(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return _spline(variable)(y.ravel(), x.ravel(), grid=y.ndim == 2)

    about = "An NCEP forecast stands in for the paper's model field, which is not public."
    return Target(title, at, MODEL_SIZE, variable, about)


TARGETS = {
    "smooth": Target("Smooth synthetic", _smooth),
    "bumpy": Target("Bumpy synthetic", _bumpy),
    "pressure": _model("Sea-level pressure (smooth model)", "air_pressure_at_mean_sea_level"),
    "temperature": _model("Temperature (bumpy model)", "air_temperature"),
}


def to_cells(lon_lat: np.ndarray) -> np.ndarray:
    """Where places lie on the model fields' grid."""
    return (lon_lat - REGION[::2]) * CELLS_PER_DEGREE + 0.5


@cache
def stations() -> np.ndarray:
    """The real stations, in cells of the model fields' grid."""
    return to_cells(embedded.california().table[["lon", "lat"]].drop_duplicates().to_numpy())


def sites(target: Target, layout: str, count: int, seed: int) -> np.ndarray:
    """`count` places to sample; with the real stations, as many as there are at most."""
    if count < 1:
        raise InputError(f"There are {count} samples. Ask for at least 1.")
    random, size = np.random.default_rng(seed), np.array(target.size)
    match layout:
        case "random":
            return random.random((count, 2)) * size
        case "clustered":
            centres = random.uniform(0.15, 0.85, (max(2, round(np.sqrt(count) / 1.2)), 2))
            scattered = np.resize(centres, (count, 2)) + random.normal(0, 0.05, (count, 2))
            return (1 - np.abs(1 - np.abs(scattered))) * size  # reflected at the edges
        case "regular":
            rows = np.array_split(np.arange(count), round(np.sqrt(count)))
            return size * [
                ((i + 0.5) / len(row), (j + 0.5) / len(rows))
                for j, row in enumerate(rows)
                for i in range(len(row))
            ]
        case "stations":
            return random.permutation(stations())[:count] / MODEL_SIZE * size
    raise unknown("layout", layout, LAYOUTS)


def rising(points: np.ndarray, target: Target) -> np.ndarray:
    """From 0.1 at the lower left to 1 at the upper right, as W and R rise in figure 13."""
    return 0.1 + 0.9 * (points / target.size).mean(axis=1)
