"""NetCDF-4 that follows the CF conventions: the field, and in a group the samples behind it."""

import threading
from pathlib import Path
from typing import Any

import pyproj
import xarray as xr

from interp import cf
from interp.formats.writers.product import Product

# Without a unit of length, either GDAL does not place the grid or the file does not follow CF.
_ASSUMED = "As in the observations. Metres are assumed, and the projection is not known."
_ONE_AT_A_TIME = threading.Lock()  # the NetCDF library is not safe for threads


def write(product: Product, path: Path) -> None:
    """Cells with no estimate are NaN, which is declared as the fill value."""
    field = product.field.copy()
    # CF forbids a fill value on an axis, and before version 1.9 it has no 64-bit integers.
    encoding: dict[Any, dict] = {name: {"_FillValue": None} for name in field.coords}
    if "time" in encoding:
        encoding["time"] |= {"dtype": "float64", "units": "seconds since 1970-01-01"}
    if product.geographic:
        crs = pyproj.CRS(4326).to_cf() | {"long_name": "coordinate reference system"}
        field.coords["crs"] = xr.Variable((), 0, crs, {"dtype": "int32"})
        for name in field:
            field[name] = field[name].assign_attrs(grid_mapping="crs")
    else:
        for axis in "xy":
            name = f"projection_{axis}_coordinate"
            field[axis] = field[axis].assign_attrs(standard_name=name, units="m", comment=_ASSUMED)
    with _ONE_AT_A_TIME:
        field.to_netcdf(path, engine="netcdf4", encoding=encoding)
        cf.of_samples(product.surface.samples).to_netcdf(path, "a", "NETCDF4", "samples", "netcdf4")
