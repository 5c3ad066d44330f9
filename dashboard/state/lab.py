"""What the Lab page shows: a known field, samples of it, and the viewer's edits to those."""

from typing import Any

import numpy as np
import pandas as pd
import param

from dashboard.state.choices import Choices
from interp import Grid, InputError, Samples
from interp.studies import pang, transect

GRIDS = [100, 200, 400, 1000, 2000, 4000, 8000]
MAX_SAMPLES = 1000
COLUMNS = ["x", "y", "W", "R"]
FIGURE_13_RADIUS = 60.0  # cells, for the most trusted sample


class LabChoices(Choices):
    """The samples follow from these choices alone, so a URL reproduces an experiment."""

    field = param.Selector(default="bumpy", objects=list(pang.TARGETS))
    count = param.Integer(default=11, bounds=(1, MAX_SAMPLES))
    layout = param.Selector(default="random", objects=list(pang.LAYOUTS))
    seed = param.Integer(default=2, bounds=(0, 999_999))
    noise = param.Number(
        default=0.0, bounds=(0, 1000), doc="Standard deviation, in the field's unit"
    )
    trust = param.Selector(default="full", objects=["full", "rising"])
    edits = param.String(
        doc="'id,x,y,W,R' for a changed sample, 'id' for a deleted one; joined by _"
    )
    grid = param.Selector(default=400, objects=GRIDS)
    curves = param.Selector(default="power", objects=list(transect.FAMILIES))
    line = param.NumericTuple(default=None, length=4, doc="The transect's x0, y0, x1, y1")

    @property
    def target(self) -> pang.Target:
        return pang.TARGETS[self.field]

    @property
    def evaluation_grid(self) -> Grid:
        return Grid(self.target.bounds, (self.grid, self.grid))

    def table(self) -> pd.DataFrame:
        """x, y, W, R and value of each sample, by id. R is NaN where it is left to be derived."""
        rows = dict(self._generated().iterrows()) | _decode(self.edits)
        kept = {number: list(row) for number, row in rows.items() if row is not None}
        table = pd.DataFrame(list(kept.values()), list(kept), COLUMNS, dtype=float).sort_index()
        inside = table.x.between(*self.target.bounds[:2]) & table.y.between(*self.target.bounds[2:])
        for problem, valid in {
            "is not inside the field. Move it there, or delete it.": inside,
            "needs a W from 0 to 1. Correct it in the table.": table.W.between(0, 1),
            "needs an R above 0. Correct it in the table, or clear it.": ~(table.R <= 0),
        }.items():
            if not valid.all():
                raise InputError(f"Sample {valid.idxmin()} {problem}")
        if table.empty:
            raise InputError("There are no samples left. Add one, or undo the edits.")
        # Each sample keeps its own draw of noise, whatever happens to the others.
        draws = np.random.default_rng([self.seed, 1]).standard_normal(table.index.max() + 1)
        exact = self.target.at(table.x.to_numpy(), table.y.to_numpy())
        return table.assign(value=exact + self.noise * draws[table.index])

    def adopt(self, table: pd.DataFrame) -> None:
        """Record how a table of x, y, W and R by id differs from the generated samples."""
        generated, edited = self._generated(), table[COLUMNS].round(2)
        before = generated.reindex(edited.index)
        same = ((edited == before) | (edited.isna() & before.isna())).all(axis=1)
        changed = [
            ",".join([str(number), *("" if np.isnan(cell) else f"{cell:g}" for cell in row)])
            for number, row in edited[~same].iterrows()
        ]
        self.edits = "_".join([*changed, *map(str, generated.index.difference(edited.index))])

    def _generated(self) -> pd.DataFrame:
        points = pang.sites(self.target, self.layout, self.count, self.seed)
        rising = pang.rising(points, self.target)
        w, r = (rising, FIGURE_13_RADIUS * rising) if self.trust == "rising" else (1.0, np.nan)
        table = pd.DataFrame(points, range(1, len(points) + 1), ["x", "y"])
        return table.assign(W=w, R=r).round(2)

    def parse(self, name: str, text: str) -> Any:
        value = super().parse(name, text)
        if name == "edits":
            edited = self.copy()
            edited.edits = text
            edited.table()
        if name == "line" and value[:2] == value[2:]:
            raise InputError(f"line is {text}. Give two different ends.")
        return value


def samples_of(table: pd.DataFrame) -> Samples:
    return Samples(table[["x", "y"]], table.value, confidence=table.W, radius=table.R)


def _decode(edits: str) -> dict[int, list[float] | None]:
    decoded: dict[int, list[float] | None] = {}
    for edit in filter(None, edits.split("_")):
        number, *cells = edit.split(",")
        try:
            if len(cells) not in (0, len(COLUMNS)) or not 0 < int(number) < 100 * MAX_SAMPLES:
                raise ValueError
            decoded[int(number)] = [float(cell or "nan") for cell in cells] or None
        except ValueError:
            raise InputError(f"Cannot read the edit {edit!r}. Write id,x,y,W,R.") from None
    return decoded
