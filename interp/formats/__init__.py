"""Files in and out. A format is a module here; a writer is also an entry in WRITERS."""

import os
import secrets
from collections.abc import Callable, Sequence
from pathlib import Path

import xarray as xr

from interp.errors import InputError
from interp.formats import delimited, netcdf
from interp.formats.readings import observations
from interp.observations import Observations

MAX_BYTES = 200 * 2**20

Writer = Callable[[xr.Dataset, Path], None]
WRITERS: dict[str, Writer] = {".nc": netcdf.write, ".csv": delimited.write_field}


def read(path: str | os.PathLike[str], *, columns: Sequence[str] | None = None) -> Observations:
    """Read a CSV file of observations. `columns` names its columns, in place of any header."""
    names = columns.split(",") if isinstance(columns, str) else columns
    return parse(load(path), Path(path).name, names)


def parse(content: bytes, source: str, columns: Sequence[str] | None = None) -> Observations:
    """Read the content of a file, such as an upload."""
    return observations(delimited.read_sheet(content, source, columns))


def load(path: str | os.PathLike[str]) -> bytes:
    """The content of a file that is not too large."""
    try:
        with Path(path).open("rb") as file:
            large = os.fstat(file.fileno()).st_size > MAX_BYTES
            content = b"" if large else file.read(MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    if large or len(content) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES >> 20} MB. Split it, or thin it.")
    return content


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
