"""Measured derivatives, for Hermite collocation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from interp.errors import InputError, counted
from interp.space import Space, as_numbers


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Slopes:
    """Derivatives at any points, which need not be those of the samples.

    `values` has a row of d/dx, d/dy (and d/dz) for each point, with NaN for what was not measured.
    With `direction`, one vector for all points or one for each, it has one derivative a point:
    that along the vector. On the sphere x is east and y is north, and derivatives are per km.

    The attributes have a row for each derivative; those of `direction` are unit vectors.
    """

    points: np.ndarray
    values: np.ndarray
    direction: np.ndarray

    def __init__(
        self, points: ArrayLike, values: ArrayLike, *, direction: ArrayLike | None = None
    ) -> None:
        points = np.atleast_2d(as_numbers(points, "points of the slopes"))
        values, (count, axes) = as_numbers(values, "slopes"), points.shape[-2:]
        wanted = (count, axes) if direction is None else (count,)
        if points.ndim != 2 or values.size != np.prod(wanted) or values.shape[-1:] != wanted[-1:]:
            raise InputError(
                f"There are {counted(count, 'point')} but the slopes have shape {values.shape}. "
                f"Give {axes} derivatives for each point, or one for each and its direction."
            )
        if direction is None:
            points, direction = np.repeat(points, axes, axis=0), np.tile(np.eye(axes), (count, 1))
        direction = as_numbers(direction, "direction")
        length = np.linalg.norm(np.atleast_1d(direction), axis=-1, keepdims=True)
        if direction.shape not in ((axes,), points.shape) or (length == 0).any():
            raise InputError(
                f"Cannot use the direction. Give a vector of {axes} components that is not zero: "
                "one for all points, or one for each."
            )
        rows = np.column_stack(
            [points, np.broadcast_to(direction / length, points.shape), values.ravel()]
        )
        rows = rows[np.isfinite(rows).all(axis=1)]
        rows.setflags(write=False)
        object.__setattr__(self, "points", rows[:, :axes])
        object.__setattr__(self, "direction", rows[:, axes:-1])
        object.__setattr__(self, "values", rows[:, -1])

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'slope')}>"

    def _subset(self, rows: np.ndarray) -> "Slopes":
        return Slopes(self.points[rows], self.values[rows], direction=self.direction[rows])

    def _embedded(self, space: Space) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Cartesian sites (m, 3) and directions (m, 3), and the derivatives along those.

        Repeats at one site would make the equations singular, so least squares reduces them to
        at most one derivative along each of some orthogonal directions.
        """
        sites = space.embed(*self.points.T).T
        directions = np.einsum("ma,mac->mc", self.direction, space.tangents(self.points))
        unique, group = np.unique(sites, axis=0, return_inverse=True)
        normal, moment = np.zeros((len(unique), 3, 3)), np.zeros((len(unique), 3))
        np.add.at(normal, group.ravel(), directions[:, :, None] * directions[:, None])
        np.add.at(moment, group.ravel(), directions * self.values[:, None])
        weight, axes = np.linalg.eigh(normal)
        site, axis = np.nonzero(weight > 1e-6)
        along = axes[site, :, axis]
        return unique[site], along, (along * moment[site]).sum(axis=1) / weight[site, axis]
