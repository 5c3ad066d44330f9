"""NetCDF."""

from pathlib import Path

import xarray as xr


def write(field: xr.Dataset, path: Path) -> None:
    """Write a field. Cells with no estimate are NaN, which is declared as the fill value."""
    # CF forbids a fill value on an axis, and before version 1.9 it has no 64-bit integers.
    encoding: dict = {name: {"_FillValue": None} for name in field.coords}
    if "time" in encoding:
        encoding["time"] |= {"dtype": "float64", "units": "seconds since 1970-01-01"}
    field.to_netcdf(path, engine="netcdf4", encoding=encoding)
