"""Files in and out."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from interp.formats import delimited
from interp.formats.content import load
from interp.formats.readings import observations
from interp.observations import Observations


def read(
    path: str | os.PathLike[str], *, columns: Sequence[str] | None = None, qc: bool = True
) -> Observations:
    """Read a CSV file of observations. `columns` names its columns, in place of any header."""
    names = columns.split(",") if isinstance(columns, str) else columns
    return replace(parse(load(path), Path(path).name, names), _qc=qc)


def parse(content: bytes, source: str, columns: Sequence[str] | None = None) -> Observations:
    """Read the content of a file, such as an upload."""
    return observations(delimited.read_sheet(content, source, columns))
