"""A grid in GeoTIFF, read by GDAL: it alone knows every compression and every projection."""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from interp.errors import InputError
from interp.formats.file import File
from interp.grid import MAX_CELLS

_FEET = {"US survey foot": "ft"}  # they differ by two parts in a million
_WARP = "as `gdalwarp -t_srs EPSG:4326` does"


def read(file: File, name: str | None, geographic: bool) -> xr.Dataset:
    """The band called `name`, or `value`, or the only one; and `sigma` if there is one.

    `geographic` says whether a file without a CRS is in degrees.
    """
    try:
        import rasterio
    except ImportError:
        raise file.error(
            "it is a TIFF, which needs rasterio. Install it with `pip install rasterio`, "
            "or convert the grid to NetCDF."
        ) from None
    try:
        # From memory and with one driver, so that no file can lead GDAL to open another.
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(file.content) as memory,
            memory.open(driver="GTiff") as tiff,
        ):
            _check(tiff, file)
            dims, coordinates = _coordinates(tiff, geographic)
            layers = {key: (dims, *_band(tiff, i)) for key, i in _bands(tiff, file, name).items()}
    except InputError:
        raise
    except Exception:  # GDAL's own errors share no public base with rasterio's
        raise file.error(
            "it starts as TIFF but cannot be read: it is damaged or was cut short. "
            "Copy or download it again."
        ) from None
    dataset = xr.Dataset(layers, coordinates)
    dataset.encoding["source"] = file.name
    return dataset


def _check(tiff: Any, file: File) -> None:
    # A tile is unpacked whole, with all its bands, however small the image is.
    together = tiff.count if tiff.profile.get("interleave") == "pixel" else 1
    cells = max(tiff.width * tiff.height, together * math.prod(tiff.block_shapes[0]))
    if max(cells, 100 * max(tiff.shape)) > MAX_CELLS:
        raise file.error(
            f"it has {cells:,} cells, {max(tiff.shape):,} along one side. The limits are "
            f"{MAX_CELLS:,} and {MAX_CELLS // 100:,}. Cut out the region that you need, "
            "as `gdal_translate -projwin` does."
        )
    if tiff.transform.is_identity:
        raise file.error(
            "it is a TIFF that does not say where its cells lie; a .tfw file beside it is not "
            f"read. Write that into it, {_WARP}."
        )
    if tiff.transform.b or tiff.transform.d:
        raise file.error(f"its rows do not run from west to east. Resample it, {_WARP}.")


def _coordinates(tiff: Any, geographic: bool) -> tuple[tuple[str, str], dict[str, Any]]:
    """GDAL gives the cells' outer corner, also where the file gives their centres."""
    import pyproj

    coordinates: dict[str, Any] = {}
    if tiff.crs:
        crs = pyproj.CRS(tiff.crs.to_wkt())
        geographic = (
            crs.is_geographic
            and crs.axis_info[0].unit_name == "degree"
            and not (crs.prime_meridian and crs.prime_meridian.longitude)
        )
        if not geographic and not crs.is_engineering:
            coordinates["crs"] = (), 0, {"crs_wkt": crs.to_wkt()}
    y, x = ("lat", "lon") if geographic else ("y", "x")
    metric = {"units": "m"} if tiff.crs and tiff.crs.linear_units == "metre" else {}
    place = tiff.transform
    coordinates[x] = x, place.c + place.a * (np.arange(tiff.width) + 0.5), metric
    coordinates[y] = y, place.f + place.e * (np.arange(tiff.height) + 0.5), metric
    if pd.notna(time := pd.to_datetime(tiff.tags().get("time", ""), errors="coerce", utc=True)):
        coordinates["time"] = time.tz_localize(None)
    return (y, x), coordinates


def _bands(tiff: Any, file: File, name: str | None) -> dict[str, int]:
    colours = [each.name for each in tiff.colorinterp]
    bands = {
        title or f"band {i}": i
        for i, (title, colour) in enumerate(zip(tiff.descriptions, colours, strict=True), 1)
        if colour != "alpha"
    }
    standard = [key for key, i in bands.items() if tiff.tags(i).get("standard_name", 0) == name]
    chosen = [key for key in (name, *standard, "value") if key in bands][:1] or list(bands)
    if len(chosen) == 1:
        return {key: i for key, i in bands.items() if key in (chosen[0], "sigma")}
    if "red" in colours:
        raise file.error(
            "it is a picture in colours. Give a grid that holds the values themselves."
        )
    raise file.error(
        f"it has several bands: {', '.join(list(bands)[:12])}. "
        "Keep only one, as `gdal_translate -b 1` does."
    )


def _band(tiff: Any, i: int) -> tuple[np.ndarray, dict[str, str]]:
    stored = tiff.read(i)
    scale, offset = tiff.scales[i - 1], tiff.offsets[i - 1]
    least = np.float32 if (scale, offset) == (1, 0) else np.float64
    values = stored.astype(np.promote_types(stored.dtype, least), copy=False)
    values[tiff.read_masks(i) == 0] = np.nan
    values *= scale
    values += offset
    tags = tiff.tags(i)
    unit = tiff.units[i - 1] or tags.get("units", "")
    about = {key: tags[key] for key in ("standard_name", "positive") if key in tags}
    return values, about | {"units": _FEET.get(unit, unit)}
