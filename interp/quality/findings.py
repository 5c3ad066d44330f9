"""What a check is given, and what it gives back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntFlag, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from interp.quality.tolerances import TOLERANCES, Tolerance
from interp.space import PLANE, SPHERE, Space
from interp.variables import VECTORS, Variable


class Verdict(IntFlag):
    SUSPECT = auto()  # has less confidence
    BAD = auto()  # is left out
    HINT = auto()  # no flag, unless the neighbours agree
    EVENT = auto()  # stands out, but may be what the map is for
    REPEAT = auto()  # another row speaks for the report
    MISPLACED = auto()  # its position is not believed
    NO_HEIGHT = auto()  # its elevation is not believed

    def among(self, verdicts: pd.Series | np.ndarray) -> np.ndarray:
        """Mark the verdicts that have any of these bits."""
        return np.asarray(verdicts) & self.value > 0


class Finding(NamedTuple):
    rows: pd.Index
    verdict: Verdict
    reasons: Sequence[str] | str  # each to follow "Read 3 degC: "


@dataclass(frozen=True, eq=False)
class Readings:
    """Of one variable. The rows have the columns of `Observations.table`, and these:

    - `site`: a number for each name at each position;
    - `map`: the time of the map that the reading belongs to, if it has a time;
    - `verdict`: of the checks so far;
    - `eastward` and `northward`, if the value is the speed of a flow.
    """

    variable: Variable
    rows: pd.DataFrame
    beside: Callable[[pd.DataFrame, str], pd.Series]  # another variable, from the same reports

    @property
    def tolerance(self) -> Tolerance | None:
        return TOLERANCES.get(self.variable.name)

    @property
    def patchy(self) -> bool:
        """Whether a lone extreme may be true: rain falls on one gauge and not on the next, and of
        an unknown variable nothing is known."""
        return not self.tolerance or self.variable.name == "precipitation_amount"

    @property
    def space(self) -> Space:
        return SPHERE if "lon" in self.rows else PLANE

    @cached_property
    def parts(self) -> np.ndarray:
        """A column for the value, or one for each component."""
        names = ["eastward", "northward"] if "eastward" in self.rows else ["value"]
        return self.rows[names].to_numpy(float)

    @cached_property
    def sites(self) -> np.ndarray:
        """Cartesian positions, (n, 3)."""
        axes = (self.rows[axis].to_numpy(float) for axis in self.space.axes)
        return np.ascontiguousarray(self.space.embed(*axes).T)

    def only(self, rows: np.ndarray) -> "Readings":
        """Those at these positions, or where this mask is true."""
        return replace(self, rows=self.rows.iloc[rows])

    def in_time(self, owners: np.ndarray) -> tuple["Readings", np.ndarray]:
        """In order of owner and time, with the hours since the owner's last: NaN for its first."""
        order = np.lexsort((self.rows.time.to_numpy(), owners))
        ordered = self.only(order)
        hours = (ordered.rows.time.diff() / pd.Timedelta(hours=1)).to_numpy()
        return ordered, np.where(np.diff(owners[order], prepend=-1) == 0, hours, np.nan)

    def amount(self, value: float, digits: int = 6) -> str:
        if self.variable.name in VECTORS:  # a speed was worked out from the components
            digits = min(digits, 3)
        return f"{value:z.{digits}g} {self.variable.unit}".rstrip()

    def estimate(self, value: float) -> str:
        """The same for a number that was worked out, and has more digits than it deserves."""
        return self.amount(round(value, 1)) if abs(value) >= 1 else self.amount(value, 2)

    def finding(
        self, where: np.ndarray, verdict: Verdict, why: Callable[[int], str] | str
    ) -> Finding:
        """`why` gives the reason for the row at a position, unless all have the same."""
        found = np.flatnonzero(where)
        reasons = why if isinstance(why, str) else [why(row) for row in found.tolist()]
        return Finding(self.rows.index[found], verdict, reasons)


Check = Callable[[Readings], Iterator[Finding]]
