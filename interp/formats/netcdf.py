"""NetCDF."""

from pathlib import Path

import xarray as xr


def write(field: xr.Dataset, path: Path) -> None:
    """Write a field. Cells with no estimate are NaN, which is declared as the fill value."""
    encoding = {name: {"_FillValue": None} for name in field.coords}  # CF forbids one on an axis
    field.to_netcdf(path, engine="netcdf4", encoding=encoding)
