"""Gridded inputs: NetCDF, and XYZ text with a row for each cell."""

import os
import warnings
from contextlib import suppress
from pathlib import Path

import xarray as xr

from interp.errors import InputError
from interp.formats.content import load
from interp.formats.xyz import read_xyz
from interp.raster import Raster

# SciPy notices that a classic file was cut short, where the NetCDF library reads on in zeros.
_ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"CDF\x05": "netcdf4", b"\x89HDF": "netcdf4"}
_TIFF = "is a TIFF, which Nowmap does not read. Convert it, as `gdal_translate -of netCDF` does"
_REFUSED = {
    **dict.fromkeys([b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"], _TIFF),
    b"GRIB": "is GRIB, which Nowmap does not read. Convert it, as `cdo -f nc copy` does",
    b"\x1f\x8b": "is gzipped. Unpack it first",
    b"ncols": "is an Esri ASCII grid. Convert it, as `gdal_translate -of netCDF` does",
}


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
    return Raster.of(read_xyz(load(file), file.name, geographic), what, name)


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
