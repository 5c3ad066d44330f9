"""The readings that quality control has flagged on one map."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dashboard.layers.columns import Columns
from interp import Samples
from interp.drawing.colours import Scale, readable
from interp.drawing.labels import number
from interp.drawing.view import Flat, View
from interp.quality.findings import Verdict

LEFT_OUT, SUSPECT = "left out", "suspect"
MOST = 2_000  # marks of each kind


@dataclass(frozen=True, eq=False)
class Flags:
    table: pd.DataFrame  # name, reading, time, flag and reason; those left out come first
    points: np.ndarray

    @classmethod
    def of(cls, samples: Samples, scale: Scale) -> "Flags | None":
        """Without repeats, since their stations are on the map. None if nothing was checked."""
        if (rows := samples._origin.flagged) is None:
            return None
        rows = rows[~Verdict.REPEAT.among(rows.verdict)]
        rows = rows.assign(flag=np.where(Verdict.BAD.among(rows.verdict), LEFT_OUT, SUSPECT))
        rows = rows.sort_values(["flag", "station"])
        readings = [f"{number(value, scale.decimals)} {scale.unit}".strip() for value in rows.value]
        table = pd.DataFrame(
            {
                "name": [name or "Station" for name in rows.station],
                "reading": readings,
                "time": rows.time.dt.strftime("at %H:%M UTC").fillna("").tolist(),
                "flag": rows.flag.tolist(),
                "reason": [readable(reason) for reason in rows.reason],
            }
        )
        return cls(table, rows[list(samples._space.axes)].to_numpy())

    def count(self, flag: str) -> int:
        return int((self.table.flag == flag).sum())


def lead(flag: str) -> str:
    """The word before the reason in a tooltip."""
    return f"{flag.capitalize()}."


def marks(flags: Flags | None, projection: Flat, view: View) -> dict[str, Columns]:
    """A layer for each flag; empty if there is no quality control."""
    names = "name", "reading", "time", "flag", "reason"
    layers: dict[str, Columns] = {}
    for flag in LEFT_OUT, SUSPECT:
        layers[flag] = {name: [] for name in ("x", "y", *names)}
        if flags and flags.count(flag):
            points = projection.project(flags.points)
            rows = np.flatnonzero(view.holds(points) & (flags.table.flag == flag))[:MOST]
            layers[flag] = {"x": points[rows, 0], "y": points[rows, 1]}
            layers[flag] |= {name: flags.table[name].iloc[rows].tolist() for name in names}
            layers[flag]["flag"] = [lead(flag)] * len(rows)
    return layers
