"""Gridded inputs, known by their content: GeoTIFF, NetCDF, and text with a row for each cell."""

import os
from contextlib import suppress
from pathlib import Path

from interp.errors import InputError
from interp.formats.content import TIFF_MARKS, load
from interp.formats.file import File
from interp.formats.grids import geotiff, netcdf
from interp.formats.grids.xyz import read_xyz
from interp.raster import Raster

_REFUSED = {
    b"grib": "is GRIB, which Nowmap does not read. Convert it, as `cdo -f nc copy` does",
    b"ncols": "is an Esri ASCII grid. Convert it, as `gdal_translate -of GTiff` does",
}


def read_raster(
    path: str | os.PathLike[str], what: str, name: str | None = None, *, geographic: bool = True
) -> Raster:
    """Read the grid that is to serve as `what`, preferring the variable called `name`.

    `geographic` says whether a bare x and y are degrees.
    """
    return parse_raster(load(path), Path(path).name, what, name, geographic=geographic)


def parse_raster(
    content: bytes,
    source: str,
    what: str,
    name: str | None = None,
    *,
    geographic: bool | None = True,
) -> Raster:
    """The same from a file's content, such as an upload.

    If `geographic` is None, the bare x and y of text are degrees if they can be.
    """
    file = File(source, content)
    for mark, refusal in _REFUSED.items():
        if file.content[:8].lower().startswith(mark):
            raise InputError(f"{source} {refusal}.")
    if file.content.startswith(TIFF_MARKS):
        return Raster.of(geotiff.read(file, name, bool(geographic)), what, name)
    if file.content.startswith(netcdf.MARKS):
        return netcdf.read(file, what, name)
    if geographic is None:
        with suppress(InputError):
            return Raster.of(read_xyz(file.content, source, True), what, name)
    return Raster.of(read_xyz(file.content, source, bool(geographic)), what, name)
