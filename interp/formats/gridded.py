"""Gridded inputs: NetCDF, and XYZ text with a row for each cell."""

import io
import os
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from interp.errors import InputError
from interp.formats import delimited
from interp.formats.content import load
from interp.formats.sheet import Column, Sheet, looks_numeric
from interp.raster import Raster
from interp.space import longitude_span, wrap_longitude

# SciPy notices that a classic file was cut short, where the NetCDF library reads on in zeros.
_ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"CDF\x05": "netcdf4", b"\x89HDF": "netcdf4"}
_TIFF = "is a TIFF, which Nowmap does not read. Convert it, as `gdal_translate -of netCDF` does"
_REFUSED = {
    **dict.fromkeys([b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"], _TIFF),
    b"GRIB": "is GRIB, which Nowmap does not read. Convert it, as `cdo -f nc copy` does",
    b"\x1f\x8b": "is gzipped. Unpack it first",
    b"ncols": "is an Esri ASCII grid. Convert it, as `gdal_translate -of netCDF` does",
}
_SPARSEST = 0.1  # the share of its cells that a text grid must list; it may leave out the sea


def read_raster(
    path: str | os.PathLike[str], what: str, name: str | None = None, *, geographic: bool = True
) -> Raster:
    """Read the grid that is to serve as `what`, preferring the variable called `name`.

    `geographic` says whether text with no header, or with a bare x and y, is in degrees.
    """
    file, start = Path(path), b""
    with suppress(OSError):  # `load` will say what is wrong
        if file.is_file():  # a pipe can be read only once
            with file.open("rb") as stream:
                start = stream.read(8)
    for mark, refusal in _REFUSED.items():
        if start.lower().startswith(mark.lower()):
            raise InputError(f"{file.name} {refusal}.")
    if start[:4] in _ENGINES:
        return _netcdf(file, _ENGINES[start[:4]], what, name)
    return Raster.of(_xyz(load(file), file.name, geographic), what, name)


def _netcdf(file: Path, engine: str, what: str, name: str | None) -> Raster:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)
            with xr.open_dataset(file, engine=engine, decode_cf=False) as raw:
                try:
                    dataset = xr.decode_cf(raw, decode_timedelta=False)
                except ValueError:  # a climatology counts months, or starts from the year 0
                    dataset = xr.decode_cf(raw, decode_times=False, decode_timedelta=False)
                dataset.encoding["source"] = file.name
                return Raster.of(dataset, what, name)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError, LookupError):
        raise InputError(
            f"{file.name} starts as NetCDF but cannot be read: it is damaged or was cut short. "
            "Copy or write it again."
        ) from None


def _xyz(content: bytes, source: str, geographic: bool) -> xr.Dataset:
    """A layer for each column of values."""
    table = _bare_numbers(content)
    units: dict[str, str] = {}
    time: dict[str, pd.Timestamp] = {}
    if table is None:
        sheet = _sheet(content, source)
        table, units, time = _table(sheet)
        x = sheet.roles[sheet.axes[0]]
        geographic = sheet.axes[0] == "lon" or (geographic and x.heading.lower() == "x")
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


def _bare_numbers(content: bytes) -> pd.DataFrame | None:
    """The usual XYZ file, which may have millions of rows, without the cost of a sheet."""
    if len(content[:200].partition(b"\n")[0].split()) == 3:
        with suppress(ValueError):
            numbers = np.loadtxt(io.BytesIO(content), comments=None, ndmin=2)
            if np.isfinite(numbers[:, :2]).all():
                return pd.DataFrame(numbers, columns=["x", "y", "z"])
    return None


def _sheet(content: bytes, source: str) -> Sheet:
    try:
        return delimited.read_sheet(content, source)
    except InputError as error:
        if "--columns" not in str(error):  # any fault but a lack of a header
            raise
    remedy = "Give rows of x, y and value, or name the columns lon and lat, or x and y."
    try:
        sheet = delimited.read_sheet(content, source, ["x", "y", "z"])
    except InputError as error:
        if "column names given" not in str(error):
            raise
        raise InputError(f"{source} is neither NetCDF nor XYZ text. {remedy}") from None
    # Names that are not understood could mean that latitude comes first.
    first = min(sheet.cells.index, default=1)
    above = delimited._decode(content, source)[0].splitlines()[: first - 1]
    for number, line in enumerate(above, 1):
        if line.strip(" \t,;") and not line.lstrip().startswith("#"):
            raise sheet.error(f"cannot tell the columns from {line[:80]!r}. {remedy}", number)
    return sheet


def _table(sheet: Sheet) -> tuple[pd.DataFrame, dict[str, str], dict[str, pd.Timestamp]]:
    """The columns x, y and the values; the values' units; and the time, if there is one."""
    if sheet.cells.empty:
        raise sheet.error("there are no rows under the header. Give one for each cell.")
    candidates = [*sheet.others, *filter(None, [sheet.roles.get("elevation")])]
    layers = [column for column in candidates if sheet.numbers(column).notna().any()]
    if not layers:
        raise sheet.error("no column holds values. Give a number beside each position.")
    table = pd.DataFrame({column.name: _numbers(sheet, column) for column in layers})
    for axis, role in zip("xy", sheet.axes, strict=True):
        table[axis] = _numbers(sheet, sheet.roles[role])
        if table[axis].isna().any():
            line = int(table[axis].isna().idxmax())
            raise sheet.error("the row has no position. Give it one, or remove it.", line)
    times = sheet.times()
    if times is not None and times.nunique() > 1:
        raise sheet.error(f"it holds {times.nunique():,} times. Keep only one.")
    time = {} if times is None else {"time": times.max()}
    return table, {column.name: column.unit for column in layers}, time


def _numbers(sheet: Sheet, column: Column) -> pd.Series:
    numbers = sheet.numbers(column)
    for line, cell in sheet.text(column)[numbers.isna() & ~sheet.missing(column)].items():
        if not looks_numeric(cell):  # one that does is a fill value
            raise sheet.error(
                f"{cell[:40]!r} is not a number. Correct it, or write NaN.", int(str(line))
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
