"""The contract of every method: Method.fit(samples) gives a Surface."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from interp import cf
from interp.errors import InputError, unknown
from interp.grid import Grid
from interp.kernels.confidence import DROPOFFS
from interp.kernels.runtime import in_parallel
from interp.parameters import choice, number, parameters
from interp.reach import SPACINGS, Reach, network_spacing
from interp.samples import Samples

Evaluator = Callable[[np.ndarray, np.ndarray], None]  # from embedded targets (3, m), fills out (m)

_TASK = 32_768  # targets that a thread takes at a time


class Fit(NamedTuple):
    """What a method works out from the samples."""

    method: "Method"  # with the parameters that it chose
    evaluate: Evaluator
    doubt: str = ""  # why the result should not be trusted, whatever its confidence
    notes: tuple[str, ...] = ()  # what else a reader of the map should know


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A way to interpolate, with its parameters. One that is left out is chosen from the data."""

    name: ClassVar[str]  # on the command line and in a URL
    title: ClassVar[str]

    radius: float | None = number(
        "Radius R",
        "Distance at which confidence has dropped to 0, for samples without a radius of their "
        "own. Left out, it is twice the station spacing.",
        length=True,
        positive=True,
        usual=6,
    )
    dropoff: str = choice(
        "Drop-off", "How confidence falls between a sample and its radius.", DROPOFFS, "linear"
    )

    def __post_init__(self) -> None:
        for name, parameter in parameters(self).items():
            object.__setattr__(self, name, parameter.check(name, getattr(self, name)))

    def fit(self, samples: Samples) -> "Surface":
        """The surface through the samples, or near them."""
        if not isinstance(samples, Samples):
            raise InputError(
                f"Cannot fit a {type(samples).__name__}. Give interp.Samples(points, values)."
            )
        radius = self.radius or SPACINGS * network_spacing(samples)
        reach = Reach.of(samples, radius, self.dropoff)
        method, evaluate, doubt, notes = self._fit(samples, reach)
        notes = (*samples.notes, *notes, *filter(None, [doubt]))
        if len(samples) == 1:
            notes += ("There is only one sample, so the field is flat.",)
        return Surface(replace(method, radius=radius), samples, notes, doubt, evaluate, reach)

    @abstractmethod
    def _fit(self, samples: Samples, reach: Reach) -> Fit: ...


@dataclass(frozen=True, eq=False)
class Surface:
    """A fitted method, safe to evaluate from several threads at once.

    `method` holds the parameters as they were used, and `notes` says what a reader of the map
    should know: what was dropped or merged, and any doubt about the fit.
    """

    method: Method
    samples: Samples
    notes: tuple[str, ...]
    _doubt: str = field(repr=False)
    _evaluate: Evaluator = field(repr=False)
    _reach: Reach = field(repr=False)

    def predict(self, points: ArrayLike) -> np.ndarray:
        """The estimate at each point; NaN where there is none."""
        return self._at(points, self._value)

    def confidence(self, points: ArrayLike) -> np.ndarray:
        """Pang's max w at each point: 1 on a fully trusted sample, 0 beyond the reach of all."""
        return self._at(points, self._reach.confidence)

    def grid(self, grid: Grid, layers: Iterable[str] | None = None) -> xr.Dataset:
        """The layers `value` and `confidence` at the cell centres, or only those asked for."""
        offered = {"value": self._value, "confidence": self._reach.confidence}
        wanted = list(
            offered if layers is None else [layers] if isinstance(layers, str) else layers
        )
        for name in wanted:
            if name not in offered:
                raise unknown("layer", name, offered)
        arrays = self._over(grid, {name: offered[name] for name in wanted})
        return cf.dataset(
            arrays, grid, self.samples, self.method.name, asdict(self.method), self.notes
        )

    def _value(self, targets: np.ndarray, out: np.ndarray) -> None:
        self._evaluate(targets, out)
        low, high = self.samples._origin.variable.limits
        if np.isfinite([low, high]).any():
            np.clip(out, low, high, out=out)

    def _at(self, points: ArrayLike, evaluate: Evaluator) -> np.ndarray:
        space = self.samples._space
        points = space.check(points)
        known = np.isfinite(points).all(axis=1)
        places = points[known]
        found = np.empty(len(places))
        in_parallel(
            lambda part: evaluate(space.embed(*places[part].T), found[part]), len(places), _TASK
        )
        out = np.full(len(points), np.nan)
        out[known] = found
        return out

    def _over(self, grid: Grid, evaluators: dict[str, Evaluator]) -> dict[str, np.ndarray]:
        space = self.samples._space
        if not isinstance(grid, Grid) or len(grid.shape) != len(space.axes):
            raise InputError(
                f"The samples lie in {', '.join(space.axes)}. "
                f"Give an interp.Grid with {len(space.axes)} dimensions."
            )
        x, *others = grid.axes
        space.check(np.column_stack([axis[[0, -1]] for axis in (x, *others)]))
        # The y, and z, of every row of cells.
        rows = [axis.reshape(-1, 1) for axis in np.meshgrid(*others)]
        arrays = {name: np.empty((len(rows[0]), len(x))) for name in evaluators}

        def fill(part: slice) -> None:
            targets = space.embed(x, *(axis[part] for axis in rows))
            for name, evaluate in evaluators.items():
                evaluate(targets, arrays[name][part].reshape(-1))

        in_parallel(fill, len(rows[0]), max(1, _TASK // len(x)))
        return {name: array.reshape(grid.shape) for name, array in arrays.items()}
