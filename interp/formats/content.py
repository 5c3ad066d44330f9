"""A file's bytes, unpacked, and the limits on what is read."""

import bz2
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from interp.errors import InputError

MAX_BYTES = 500 * 2**20  # of a file, and again of what it unpacks to
MAX_ROWS = 10_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 100_000_000  # rows times columns

_PACKED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
}
_STEP = 2**22


def load(path: str | os.PathLike[str]) -> bytes:
    """The content of a file that is not too large."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = b"" if size > MAX_BYTES else file.read(size or MAX_BYTES + 1)  # 0 for a pipe
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    if max(size, len(content)) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES >> 20} MB. Split it, or thin it.")
    return content


def unpack(content: bytes, source: str) -> bytes:
    """What gzip, bzip2 or xz packed; any other content as it is."""
    opener = next((each for mark, each in _PACKED.items() if content.startswith(mark)), None)
    if opener is None:
        return content
    try:
        # A header may lie about the size, so it is measured first, without keeping anything.
        with opener(io.BytesIO(content)) as stream:
            while stream.read(_STEP):
                if stream.tell() > MAX_BYTES:
                    raise InputError(
                        f"{source} unpacks to more than {MAX_BYTES >> 20} MB. Split it, or thin it."
                    )
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(
            f"{source} is compressed, but damaged or cut short. Copy or download it again."
        ) from None


def check_size(rows: int, columns: int, source: str) -> None:
    """Refuse a table before room is made for it."""
    for count, most, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > most:
            raise InputError(
                f"{source} has {count:,} {what}, and the limit is {most:,}. Split it, or thin it."
            )
