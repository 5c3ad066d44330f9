"""A field that is known everywhere, and ways to sample it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from interp import embedded
from interp.analysis import Bounds
from interp.errors import InputError, unknown
from interp.variables import Variable

LAYOUTS = ("random", "clustered", "regular", "stations")

# Pang's model fields, on which the real stations lie.
REGION = (-130.0, -113.0, 28.0, 43.0)  # their outermost points
CELLS_PER_DEGREE = 6
MODEL_SIZE = (103, 91)

_TRIES = 5000  # draws of samples; a user's field may be mostly gaps

Function = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Target:
    """Functions take x and y: two lists of n, or a row and a column that span a grid."""

    title: str
    formula: Function
    bounds: Bounds = (0, 100, 0, 100)
    length_unit: str = "cells"
    variable: Variable = Variable("value")  # noqa: RUF009 (it is frozen)
    domain: Function | None = None  # true inside; or the formula itself gives NaN outside
    analytic: bool = True  # the formula takes complex numbers, which gives its exact gradient
    count: int = 11  # of samples, unless another is asked for
    gradient_sites: int = 0  # likewise
    about: str = ""
    region: Bounds | None = None  # the longitudes and latitudes of its bounds, if it has any

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The field; NaN outside its domain."""
        values = self.formula(x, y)
        return values if self.domain is None else np.where(self.domain(x, y), values, np.nan)

    def gradient(self, points: np.ndarray) -> np.ndarray:
        """d/dx and d/dy, by a complex step: no difference is taken, so no digits are lost."""
        if not self.analytic:
            raise InputError(f"{self.title} has no exact gradient. Choose a field with a formula.")
        (x, y), h = points.T, 1e-30
        return np.column_stack([self.formula(x + h * 1j, y), self.formula(x, y + h * 1j)]).imag / h

    def holds(self, points: np.ndarray) -> np.ndarray:
        inside = ((points >= self.corner) & (points <= self.corner + self.size)).all(axis=1)
        inside[inside] = np.isfinite(self.at(*points[inside].T))
        return inside

    def length_label(self, name: str) -> str:
        return f"{name} ({self.length_unit})" if self.length_unit else name

    @property
    def corner(self) -> np.ndarray:
        return np.array(self.bounds[::2], float)

    @property
    def size(self) -> np.ndarray:
        return self.bounds[1::2] - self.corner

    @property
    def cell(self) -> float:
        """The round length that is to this field's usual sample spacing as a cell is to Pang's."""
        return float(f"{self.size.max() / 100 * math.sqrt(11 / self.count):.0e}")

    @property
    def decimals(self) -> int:
        """Enough to place a sample to a ten-thousandth of the field."""
        return max(0, 4 - math.floor(math.log10(self.size.max())))


def to_cells(lon_lat: np.ndarray) -> np.ndarray:
    """Where places lie on the model fields' grid."""
    return (lon_lat - REGION[::2]) * CELLS_PER_DEGREE + 0.5


@cache
def stations() -> np.ndarray:
    """The real stations, in cells of the model fields' grid."""
    return to_cells(embedded.california().table[["lon", "lat"]].drop_duplicates().to_numpy())


def sites(target: Target, layout: str, count: int, seed: int) -> np.ndarray:
    """`count` places in the domain; with the real stations, as many as fall there at most."""
    if count < 1:
        raise InputError(f"There are {count} samples. Ask for at least 1.")
    random = np.random.default_rng(seed)

    def inside(shares: np.ndarray) -> np.ndarray:
        """Those places, given as shares of the bounds, that are inside even when rounded."""
        points = target.corner + shares * target.size
        return shares[target.holds(points) & target.holds(points.round(target.decimals))]

    def drawn(draw: Callable[[], np.ndarray], wanted: int) -> np.ndarray:
        shares = inside(draw())
        for _ in range(_TRIES):
            if len(shares) >= wanted:
                return shares[:wanted]
            shares = np.vstack([shares, inside(draw())])
        raise InputError(f"The {layout} samples miss the field's values. Choose another layout.")

    match layout:
        case "random":
            shares = drawn(lambda: random.random((count, 2)), count)
        case "clustered":
            clusters = max(2, round(np.sqrt(count) / 1.2))
            centres = drawn(lambda: random.uniform(0.15, 0.85, (clusters, 2)), clusters)
            centres = np.resize(centres, (count, 2))
            shares = drawn(lambda: _reflected(random.normal(centres, 0.05)), count)
        case "regular":
            whole = count
            while len(shares := inside(_lattice(whole, target))) < count:
                whole += 1 + whole // 50
            shares = shares[np.linspace(0, len(shares) - 1, count).round().astype(int)]
        case "stations":
            shares = inside(random.permutation(stations()) / MODEL_SIZE)[:count]
        case _:
            raise unknown("layout", layout, LAYOUTS)
    return target.corner + shares * target.size


def gradient_rows(count: int, wanted: int, seed: int) -> np.ndarray:
    """Which of `count` samples also give a gradient. Asking for more keeps the earlier ones."""
    return np.random.default_rng([seed, 2]).permutation(count)[:wanted]


def rising(points: np.ndarray, target: Target) -> tuple[np.ndarray, np.ndarray]:
    """W and R that rise tenfold from the lower left to the upper right, as in Pang's figure 13."""
    confidence = 0.1 + 0.9 * ((points - target.corner) / target.size).mean(axis=1)
    return confidence, 60 * target.cell * confidence


def _reflected(shares: np.ndarray) -> np.ndarray:
    return 1 - np.abs(1 - np.abs(shares))


def _lattice(count: int, target: Target) -> np.ndarray:
    tallness = max(1, round(target.size[1] / target.size[0]))
    rows = np.array_split(np.arange(count), min(count, round(np.sqrt(count * tallness))))
    return np.array(
        [
            ((i + 0.5) / len(row), (j + 0.5) / len(rows))
            for j, row in enumerate(rows)
            for i in range(len(row))
        ]
    )
