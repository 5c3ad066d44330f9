"""A grid as text, with a row for each cell."""

import numpy as np
import pandas as pd
import xarray as xr

from interp.errors import InputError
from interp.formats.file import File
from interp.formats.readers import delimited
from interp.formats.sheets.cells import looks_numeric
from interp.formats.sheets.columns import Column
from interp.formats.sheets.sheet import Sheet
from interp.formats.sheets.times import times
from interp.space import longitude_span, wrap_longitude

_SPARSEST = 0.1  # the share of its cells that a text grid must list; it may leave out the sea
_REMEDY = "Give rows of x, y and value, or name the columns lon and lat, or x and y."


def read_xyz(content: bytes, source: str, geographic: bool) -> xr.Dataset:
    """A layer for each column of values. `geographic` says whether a bare x and y are degrees."""
    sheet, axes = _sheet(File(source, content))
    table, units, time = _table(sheet, axes)
    x = sheet.roles[axes[0]]
    geographic = axes[0] == "lon" or (geographic and x.heading.lower() in ("x", "#1"))
    table = table.drop_duplicates()
    if (repeated := table.duplicated(["x", "y"])).any():
        raise InputError(
            f"{source} has several values at {table.x[repeated].iloc[0]:.10g}, "
            f"{table.y[repeated].iloc[0]:.10g}. Give one for each cell, at one time and level."
        )
    x_values, y_values = table.pop("x").to_numpy(), table.pop("y").to_numpy()
    if geographic and np.ptp(x_values) < 360 and np.abs(x_values).max() <= 360:
        x_values = wrap_longitude(x_values, longitude_span(x_values)[0] + 180 - 1e-9)
    (xs, columns), (ys, rows) = _cells(x_values, y_values, source)
    dims = ("lat", "lon") if geographic else ("y", "x")
    dataset = xr.Dataset(coords={dims[0]: ys, dims[1]: xs, **time})
    for name, values in table.items():
        layer = np.full((len(ys), len(xs)), np.nan)
        layer[rows, columns] = values
        dataset[name] = dims, layer, {"units": units.get(str(name), "")}
    dataset.encoding["source"] = source
    return dataset


def _sheet(file: File) -> tuple[Sheet, tuple[str, str]]:
    """The sheet, and the roles of its two axes."""
    if not delimited.recognises(file):
        raise InputError(f"{file.name} is not text, nor a grid that Nowmap knows. {_REMEDY}")
    sheet = delimited.read(file)
    if [column.heading for column in sheet.columns] == ["#1", "#2", "#3"]:
        # Names that are not understood could mean that latitude comes first.
        for number, line in enumerate(sheet.preamble, 1):
            if line.strip(" \t,;") and not line.lstrip().startswith("#"):
                raise file.error(f"cannot tell the columns from {line[:80]!r}. {_REMEDY}", number)
        for column, name in zip(sheet.columns, "xyz", strict=True):
            sheet.call(column, name)
    for axes in ("lon", "lat"), ("x", "y"):
        if set(axes) <= sheet.roles.keys():
            return sheet, axes
    headings = ",".join(column.heading for column in sheet.columns)[:80]
    if len(sheet.columns) == 3:
        raise file.error(
            f"cannot tell the columns from {headings!r}. {_REMEDY}", len(sheet.preamble) + 1
        )
    raise InputError(f"{file.name} is neither NetCDF, GeoTIFF nor XYZ text. {_REMEDY}")


def _table(
    sheet: Sheet, axes: tuple[str, str]
) -> tuple[pd.DataFrame, dict[str, str], dict[str, pd.Timestamp]]:
    """The columns x, y and the values; the values' units; and the time, if there is one."""
    if not len(sheet):
        raise sheet.error("there are no rows under the header. Give one for each cell.")
    candidates = [*sheet.others, *filter(None, [sheet.roles.get("elevation")])]
    layers = [column for column in candidates if np.isfinite(sheet.numbers(column)).any()]
    if not layers:
        raise sheet.error("no column holds values. Give a number beside each position.")
    table = pd.DataFrame({column.name: _numbers(sheet, column) for column in layers})
    for axis, role in zip("xy", axes, strict=True):
        table[axis] = _numbers(sheet, sheet.roles[role])
        if table[axis].isna().any():
            row = table[axis].isna().idxmax()
            raise sheet.error("the row has no position. Give it one, or remove it.", row)
    valid = times(sheet)
    stamps = pd.DatetimeIndex([] if valid is None else valid).dropna().unique()
    if len(stamps) > 1:
        raise sheet.error(f"it holds {len(stamps):,} times. Keep only one.")
    return (
        table,
        {column.name: column.unit for column in layers},
        dict(zip(["time"], stamps, strict=False)),
    )


def _numbers(sheet: Sheet, column: Column) -> np.ndarray:
    numbers = sheet.numbers(column)
    if sheet.is_text(column):
        cells = sheet.text(column)
        for row in np.flatnonzero(np.isnan(numbers) & ~sheet.missing(column)):
            if not looks_numeric(cells[row]):  # one that does is a fill value
                raise sheet.error(
                    f"{cells[row][:40]!r} is not a number. Correct it, or write NaN.", row
                )
    return numbers


def _cells(x: np.ndarray, y: np.ndarray, source: str) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each axis, and the place along it of every point."""
    axes = [np.unique(positions, return_inverse=True) for positions in (x, y)]
    if len(axes[0][0]) * len(axes[1][0]) == len(x):
        return axes
    # Cells are left out, perhaps whole rows. Only even steps tell such a grid from scattered data.
    counts = [_steps(axis) for axis, _ in axes]
    if not len(x) >= _SPARSEST * (counts[0][-1] + 1) * (counts[1][-1] + 1):
        raise InputError(
            f"{source} is not a regular grid: its {len(x):,} points do not fill rows and columns. "
            "Grid them first, as `nowmap grid` does, or list the missing cells with NaN."
        )
    return [
        (np.interp(np.arange(count[-1] + 1), count, axis), count.astype(int)[places])
        for count, (axis, places) in zip(counts, axes, strict=True)
    ]


def _steps(axis: np.ndarray) -> np.ndarray:
    """How many even steps each position is from the first; NaN if the steps are not even."""
    gaps = np.diff(axis)
    steps = gaps / gaps[gaps < 1.5 * gaps.min()].mean() if len(gaps) else gaps
    even = np.abs(steps - np.rint(steps)) < 0.1 * steps  # positions are rounded
    return np.cumsum([0, *np.where(even, np.rint(steps), np.nan)])
