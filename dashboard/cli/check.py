"""`nowmap check`: the readings, each with its flag and the reason for it."""

import sys
from argparse import Namespace

import pandas as pd

from dashboard.cli.shared import observations_of, tell
from interp import InputError, Observations
from interp.errors import counted
from interp.formats.writers.table import write_table
from interp.schedule import utc
from interp.variables import VECTORS


def check(arguments: Namespace) -> None:
    checked = _selected(observations_of(arguments), arguments.var, arguments.time)
    write_table(checked, sys.stdout)
    flagged = checked[checked.flag != "ok"].groupby("variable", sort=False, observed=True)
    tell([f"Checked {counted(len(checked), 'reading')}: {_counts(checked.flag)}."])
    tell(f"  {name}: {_counts(rows.flag)}" for name, rows in flagged)


def _selected(observations: Observations, variable: str | None, time: str | None) -> pd.DataFrame:
    """A filter changes no flag: each reading is still judged with the whole file in view."""
    series = list(observations._series.values())
    rows, misplaced = observations.table, observations._misplaced
    if misplaced is None:
        misplaced = rows.iloc[:0]
    if variable is not None:
        series = [observations._find(variable)]
        if "partner" in series[0].rows:
            series = [*map(observations._find, VECTORS[series[0].variable.name].components)]
        names = [each.variable.name for each in series]
        rows, misplaced = (each[each.variable.isin(names)] for each in (rows, misplaced))
    if time is not None:
        valid, refusals, times = utc(time), [], {}
        for each in series:
            try:
                times[each.variable.name] = each._at(valid)[0].time
            except InputError as error:
                refusals.append(error)
        if not times:
            raise refusals[0]
        near = pd.concat(times.values())
        rows, misplaced = (
            each[each.time.between(near.min(), near.max())] for each in (rows, misplaced)
        )
    return observations._check(series, rows, misplaced)


def _counts(flags: pd.Series) -> str:
    counts = flags.value_counts()
    return ", ".join(
        f"{counts[flag]:,} {flag}" for flag in ("ok", "suspect", "bad") if flag in counts
    )
