"""A grid in NetCDF."""

import warnings

import numpy as np
import xarray as xr

from interp.errors import InputError
from interp.formats.file import File
from interp.formats.readers.netcdf.dataset import MARKS as MARKS
from interp.formats.readers.netcdf.dataset import Array, dataset_of
from interp.raster import Raster


def read(file: File, what: str, name: str | None) -> Raster:
    variables = {key: _variable(array) for key, array in dataset_of(file).arrays.items()}
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            raw = xr.Dataset(variables)
            try:
                dataset = xr.decode_cf(raw, decode_timedelta=False)
            except (ValueError, OverflowError):  # a climatology counts months, or from the year 0
                dataset = xr.decode_cf(raw, decode_times=False, decode_timedelta=False)
            dataset.encoding["source"] = file.name
            return Raster.of(dataset, what, name)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise file.error(
            "its variables and attributes do not follow the CF conventions, or are damaged. "
            "Copy or write it again."
        ) from None


def _variable(array: Array) -> xr.Variable:
    """Classic files hold text as bytes, and numbers with the high byte first."""
    attributes = {
        key: array.says(key) if isinstance(value, bytes) else value
        for key, value in array.attributes.items()
    }
    values = array.raw.astype(array.raw.dtype.newbyteorder("="), copy=False)
    return xr.Variable(array.axes, values, attributes)
