"""Fields on their way out. A format is a module here, and an entry in FORMATS."""

import math
import secrets
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from interp.errors import InputError
from interp.formats.writers.product import Product


class Format(NamedTuple):
    title: str
    module: str  # has write(product, path); imported only then, as some load large libraries
    most_cells: int
    draws_with: tuple[str, ...] = ()  # if it shows just one layer: the others that this takes
    in_plane: str = ""  # what to tell a user whose samples are in x and y

    def check(self, shape: Sequence[int]) -> None:
        if (cells := math.prod(shape)) > self.most_cells:
            raise InputError(
                f"The grid has {cells:,} cells and the limit for {self.title} is "
                f"{self.most_cells:,}. Use a coarser --shape, or grid the area in parts."
            )


FORMATS = {
    ".nc": Format("NetCDF", "netcdf", 8000**2, in_plane="The file labels x and y as metres."),
    ".tif": Format("GeoTIFF", "geotiff", 8000**2),
    ".csv": Format("CSV", "table", 4000**2),
    ".geojson": Format(
        "GeoJSON contours",
        "geojson",
        4000**2,
        ("confidence", "sigma"),
        "The contours are in the file's x and y, which a web map cannot place.",
    ),
    ".png": Format("PNG", "png", 4000**2, ("confidence", "eastward", "northward")),
}
_ALSO = {".tiff": ".tif", ".json": ".geojson"}


def format_of(path: Path) -> Format:
    """The format that the path's ending picks."""
    ending = _ALSO.get(path.suffix.lower(), path.suffix.lower())
    if ending not in FORMATS:
        raise InputError(f"Cannot tell the format of {path}. End it in {', '.join(FORMATS)}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.")
    return FORMATS[ending]


def write(product: Product, path: Path) -> None:
    """Write a file whole or not at all. A file already there survives any failure."""
    writer = import_module(f"{__name__}.{format_of(path).module}")
    partial = path.with_name(f".nowmap-{secrets.token_hex(4)}.part")
    try:
        writer.write(product, partial)
        partial.replace(path)
    except (OSError, RuntimeError) as error:  # the NetCDF library raises the second
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot write {path}: {cause}. Check the name, the permissions and the free space."
        ) from None
    finally:
        if partial.exists():
            partial.unlink()
