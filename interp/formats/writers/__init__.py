"""Fields on their way out. A format is a module here, and an entry in WRITERS."""

import secrets
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from interp.errors import InputError
from interp.formats.writers import netcdf, table

Writer = Callable[[xr.Dataset, Path], None]
WRITERS: dict[str, Writer] = {".nc": netcdf.write, ".csv": table.write_field}


def writer_for(path: Path) -> Writer:
    """The writer that the path's ending picks."""
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"Cannot tell the format of {path}. End it in {' or '.join(WRITERS)}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.")
    return WRITERS[path.suffix.lower()]


def write(field: xr.Dataset, path: Path) -> None:
    """Write a field whole or not at all. A file already there survives any failure."""
    writer = writer_for(path)
    partial = path.with_name(f".nowmap-{secrets.token_hex(4)}.part")
    try:
        writer(field, partial)
        partial.replace(path)
    except (OSError, RuntimeError) as error:  # the NetCDF library raises the second
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot write {path}: {cause}. Check the name, the permissions and the free space."
        ) from None
    finally:
        if partial.exists():
            partial.unlink()
