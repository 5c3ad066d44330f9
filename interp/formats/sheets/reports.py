"""Who reported each row, where and when."""

import re
from typing import Any

import numpy as np
import pandas as pd

from interp.errors import counted
from interp.formats.sheets.cells import as_typed
from interp.formats.sheets.columns import Column
from interp.formats.sheets.positions import axes_of, elevations, lengths, off_globe, positions
from interp.formats.sheets.sheet import Sheet
from interp.formats.sheets.stations import Stations
from interp.formats.sheets.times import times


class Reports:
    """`columns` are the start of a table of observations, with an entry for each of the sheet's
    rows. Only the `usable` ones say where and when; the `misplaced` ones are off the globe."""

    def __init__(self, sheet: Sheet, stations: Stations | None) -> None:
        self.axes, (x, y), elevation = _places(sheet, stations)
        self.geographic = "lon" in self.axes
        numeric = np.isfinite(x) & np.isfinite(y)
        self.misplaced = numeric & off_globe(x, y) & self.geographic
        self.usable = numeric & ~self.misplaced
        if not self.usable.any():
            roles = sheet.roles
            cells = [repr(sheet.text(roles[axis])[0][:40]) for axis in self.axes if axis in roles]
            raise sheet.error(
                f"cannot read the position {', '.join(cells)}. Write it like -121.85, 36.58, "
                "or give a table of stations with --stations.",
                0,
            )
        sheet.count("row", "without a valid position", ~self.usable)
        time = times(sheet, float(np.median(x[self.usable][:1000])) if self.geographic else None)
        if time is None:
            time = np.full(len(sheet), "NaT", "datetime64[us]")
        else:
            sheet.count("row", "without a valid time", self.usable & np.isnat(time))
            self.usable &= ~np.isnat(time)
        self.columns: dict[str, Any] = {"station": _names(sheet), "time": time}
        self.columns |= {self.axes[0]: x, self.axes[1]: y, "elevation": elevation}
        self.trust = _trust(sheet, self.geographic)

    def frame(self, rows: np.ndarray) -> pd.DataFrame:
        """The columns in some rows, with a number for each station's name."""
        columns = self.columns | {"station": self.columns["station"].codes}
        return pd.DataFrame({name: column[rows] for name, column in columns.items()}, rows)


def _places(
    sheet: Sheet, stations: Stations | None
) -> tuple[tuple[str, str], tuple[np.ndarray, np.ndarray], np.ndarray]:
    """The file's own positions and elevations, with the station table's where it has none."""
    axes = axes_of(sheet)
    if axes is None:
        if stations is None:
            raise sheet.error(_unplaced(sheet))
        x, y, listed = stations.locate(sheet, required=True)
        own = elevations(sheet)
        return stations.axes, (x, y), np.where(np.isnan(own), listed, own)
    (x, y), elevation = positions(sheet, axes), elevations(sheet)
    if stations and "station" in sheet.roles and stations.axes == axes:
        lacking = np.isnan(x) | np.isnan(y)
        listed_x, listed_y, listed = stations.locate(sheet, required=False)
        x, y = np.where(lacking, listed_x, x), np.where(lacking, listed_y, y)
        elevation = np.where(np.isnan(elevation), listed, elevation)
    return axes, (x, y), elevation


def _unplaced(sheet: Sheet) -> str:
    table = "Give a station table, with the columns station, lon and lat: --stations FILE."
    named = "If two of its columns are the position, name them lon and lat with --columns."
    if "station" in sheet.roles:
        hint = f" {named}" * any(re.search("lat|north|coord", each.key) for each in sheet.others)
        return f"it names its stations but gives no positions. {table}{hint}"
    if sheet.roles.keys() & {"time", "date", "year"}:
        return f"it gives no position and no station's name. {table} {named}"
    if not any(column.name for column in sheet.columns):
        return (
            "it has no header, and its numbers do not tell whether latitude or longitude comes "
            f"first. Name its {counted(len(sheet.columns), 'column')} with --columns, as in "
            "--columns lat,lon,pressure or lon,lat,depth or x,y,z."
        )
    headings = ", ".join(column.heading[:20] for column in sheet.columns[:8])
    return (
        f"no columns among {headings} give a position. Name them lon and lat, or x and y, as with "
        "--columns lon,lat,depth; or name one station, and give a station table with --stations."
    )


def _names(sheet: Sheet) -> pd.Categorical:
    if "station" not in sheet.roles:
        return pd.Categorical.from_codes(np.zeros(len(sheet), np.int8), pd.Index([""]))
    texts, codes = sheet.distinct(sheet.roles["station"])
    return labels([as_typed(text) for text in texts]).take(codes)


def labels(texts: list[str]) -> pd.Categorical:
    """Text that is repeated over millions of rows at a byte or two for each."""
    codes, found = pd.factorize(np.array(texts, object))
    return pd.Categorical.from_codes(codes, pd.Index(list(found)))


def _trust(sheet: Sheet, geographic: bool) -> dict[str, np.ndarray]:
    """Pang's confidence and radius, if the sheet has them."""
    roles, found = sheet.roles, {}
    if column := roles.get("confidence"):
        numbers = sheet.numbers(column)
        _require(sheet, column, (numbers >= 0) & (numbers <= 1), "from 0 to 1")
        found["confidence"] = np.nan_to_num(numbers, nan=1.0)
    if column := roles.get("radius"):
        if (
            not geographic
            and len({column.unit, roles["x"].unit if "x" in roles else ""} - {""}) > 1
        ):
            raise sheet.error(
                f"radius is in {column.unit} but x in {roles['x'].unit}. Use one unit."
            )
        if geographic and "x" in roles and "lon" not in roles and not column.unit:
            raise sheet.error(
                "radius could be in km or in the unit of x. Give --units radius=UNIT."
            )
        found["radius"] = lengths(sheet, column, "km") if geographic else sheet.numbers(column)
        _require(sheet, column, found["radius"] > 0, "above 0")
    return found


def _require(sheet: Sheet, column: Column, in_range: np.ndarray, wanted: str) -> None:
    valid = in_range | sheet.missing(column)
    if not valid.all():
        row = np.argmin(valid)
        raise sheet.error(
            f"{column.name} is {sheet.text(column)[row][:40]!r}. Give a number {wanted}, or rename "
            "the column with --columns if it means something else.",
            row,
        )
