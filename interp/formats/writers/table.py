"""CSV."""

import re
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd
import xarray as xr

from interp.formats.sheets.cells import FORMULA, looks_numeric
from interp.schedule import ISO_FORMAT
from interp.space import wrap_longitude


def write_table(table: pd.DataFrame, out: TextIO, header: bool = True) -> None:
    """Write CSV in which no text can run as a spreadsheet formula."""
    safe = table.copy()
    for position, (_, column) in enumerate(table.items()):
        if pd.api.types.is_datetime64_any_dtype(column):
            safe.isetitem(position, column.dt.strftime(ISO_FORMAT))
        elif not pd.api.types.is_numeric_dtype(column):
            safe.isetitem(position, column.map(_as_text, na_action="ignore"))
    safe.columns = pd.Index([_as_text(name) for name in table.columns])
    safe.to_csv(out, header=header, index=False, float_format="%.12g", lineterminator="\n")


def _as_text(cell: str) -> str:
    return f"'{cell}" if re.match(FORMULA, cell) and not looks_numeric(cell) else cell


def write_field(field: xr.Dataset, path: Path) -> None:
    """A row for each cell, from the south-west corner eastward. No estimate is an empty field."""
    y, x = map(str, next(iter(field.values())).dims)
    band = max(1, 100_000 // field.sizes[x])
    with path.open("w", encoding="utf-8", newline="") as out:
        for start in range(0, field.sizes[y], band):
            part = field.isel({y: slice(start, start + band)})
            xs, ys = np.meshgrid(part[x], part[y])
            cells = {x: wrap_longitude(xs) if x == "lon" else xs, y: ys}
            cells |= {str(name): layer.values for name, layer in part.items()}
            table = pd.DataFrame({name: array.ravel() for name, array in cells.items()})
            write_table(table, out, header=start == 0)
