"""GeoTIFF: a band for each layer, north up, with the tags that GDAL reads."""

import re
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tifffile
import xarray as xr

from interp.formats.writers.product import Product
from interp.schedule import iso

_TILE = 256
_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _METADATA, _NO_DATA = 33550, 33922, 34735, 42112, 42113
_LON_LAT = (
    *(1, 1, 0, 3),  # version 1.1.0, with three keys
    *(1024, 0, 1, 2),  # the model is geographic
    *(1025, 0, 1, 1),  # a pixel is an area
    *(2048, 0, 1, 4326),  # WGS 84
)


def write(product: Product, path: Path) -> None:
    field, (west, east, south, north) = product.field, product.grid.bounds
    ny, nx = product.grid.shape
    tags: list[Any] = [
        (_PIXEL_SCALE, "d", 3, ((east - west) / nx, (north - south) / ny, 0)),
        (_TIE_POINT, "d", 6, (0, 0, 0, west, north, 0)),
        (_METADATA, "s", 0, _metadata(field).encode()),
        (_NO_DATA, "s", 0, "nan"),
    ]
    if product.geographic:
        tags.append((_GEO_KEYS, "H", len(_LON_LAT), _LON_LAT))
    bands = len(field)
    tifffile.imwrite(
        path,
        _tiles(field),
        shape=(bands, ny, nx) if bands > 1 else (ny, nx),
        dtype=np.float64,
        tile=(_TILE, _TILE),
        photometric="minisblack",
        planarconfig="separate" if bands > 1 else None,
        compression="zlib",
        compressionargs={"level": 1},
        bigtiff=field.nbytes > 3.5e9,
        software=False,
        metadata=None,
        extratags=tags,
    )


def _tiles(field: xr.Dataset) -> Iterator[np.ndarray]:
    """One at a time, so that the field is never copied."""
    for layer in field.values():
        north_up = layer.values[::-1]
        for top in range(0, north_up.shape[0], _TILE):
            for left in range(0, north_up.shape[1], _TILE):
                yield north_up[top : top + _TILE, left : left + _TILE]


def _metadata(field: xr.Dataset) -> str:
    whole = {name: value for name, value in field.attrs.items() if name != "Conventions"}
    if "time" in field.coords:
        whole["time"] = iso(pd.Timestamp(field["time"].values[()]))
    items = [_item(key, value, {}) for key, value in whole.items()]
    for band, (name, layer) in enumerate(field.items()):
        items += [_item(key, value, {"sample": band}) for key, value in layer.attrs.items()]
        for role, text in ("description", name), ("unittype", layer.attrs.get("units", "")):
            items.append(_item(role.upper(), text, {"sample": band, "role": role}))
    return f"<GDALMetadata>{''.join(items)}</GDALMetadata>"


def _item(name: str, value: object, about: Mapping[str, object]) -> str:
    attributes = "".join(f' {key}="{each}"' for key, each in about.items())
    text = re.sub(r"[\x00-\x1f]", " ", str(value))
    # GDAL unescapes twice: as it parses the XML, and again as it takes each value.
    return f'<Item name="{name}"{attributes}>{escape(escape(text, False), False)}</Item>'
