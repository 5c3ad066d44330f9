"""From a sheet to observations."""

import numpy as np
import pandas as pd

from interp.formats.sheets import companions
from interp.formats.sheets.ambiguity import settle_stacked_reports
from interp.formats.sheets.positions import axes_of
from interp.formats.sheets.readings import Readings, measured
from interp.formats.sheets.reports import Reports
from interp.formats.sheets.sheet import Sheet
from interp.formats.sheets.stations import Stations
from interp.observations import Observations
from interp.variables import Variable


def observations(sheet: Sheet, stations: Stations | None = None) -> Observations:
    """Everything usable in the sheet. What is not is counted in the notes."""
    if not len(sheet):
        raise sheet.error(" ".join(["there are no readings. Add some.", *sheet.notes]))
    if stations and not axes_of(sheet) and "station" not in sheet.roles:
        stations.name(sheet)
    reports = Reports(sheet, stations)
    settle_stacked_reports(sheet, reports)
    parts = measured(sheet, reports.usable | reports.misplaced) or _surveyed(sheet, reports)
    companions.link(sheet, reports, parts)
    companions.resolve(sheet, reports, parts)
    table, rows = _table(reports, list(parts.values()))
    misplaced = None
    if (off := reports.misplaced[rows] if reports.misplaced.any() else None) is not None:
        misplaced, table = table[off].reset_index(drop=True), table[~off].reset_index(drop=True)
    if table.empty:
        problem = "found no readings. Add a column of numbers beside the position."
        raise sheet.error(" ".join([problem, *sheet.notes]))
    variables = {name: part.variable for name, part in parts.items()}
    for part in parts.values():
        variables = dict.fromkeys(part.aliases, part.variable) | variables
    return Observations(
        table, sheet.source, tuple(dict.fromkeys(sheet.notes)), variables, misplaced
    )


def _surveyed(sheet: Sheet, reports: Reports) -> dict[str, Readings]:
    """With no other readings, the elevation is what was measured."""
    elevation = reports.columns["elevation"]
    rows = np.flatnonzero(reports.usable & np.isfinite(elevation))
    column = sheet.roles.get("elevation")
    if column is None or not all(map(sheet.is_text, sheet.others)) or "variable" in sheet.roles:
        return {}
    aliases = column.heading, column.name
    return {"elevation": Readings(Variable("elevation", "m"), rows, elevation[rows], aliases)}


def _table(reports: Reports, parts: list[Readings]) -> tuple[pd.DataFrame, np.ndarray]:
    """A row for each reading, and the sheet's row that it came from."""
    rows = np.concatenate([part.rows for part in parts] or [np.zeros(0, int)])
    counts = [len(part.rows) for part in parts]
    names, units = (
        np.repeat(np.array([getattr(part.variable, each) for part in parts], object), counts)
        for each in ("name", "unit")
    )
    values = np.concatenate([part.values for part in parts] or [np.zeros(0)])
    columns = {name: column[rows] for name, column in reports.columns.items()}
    columns |= {"variable": names, "value": values, "unit": units}
    columns |= {name: column[rows] for name, column in reports.trust.items()}
    # Left to itself, pandas would inspect and copy every column.
    series = {name: pd.Series(each, dtype=each.dtype, copy=False) for name, each in columns.items()}
    return pd.DataFrame(series, copy=False), rows
