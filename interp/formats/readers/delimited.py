"""Delimited text, such as CSV, and XYZ."""

import csv
import io
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from interp.errors import counted
from interp.formats.content import check_size
from interp.formats.file import File
from interp.formats.readers.layout import COMMENT, Layout, layout, split
from interp.formats.sheets.cells import MISSING, decimal_marks, plain
from interp.formats.sheets.columns import AXES
from interp.formats.sheets.sheet import Sheet

_MARKS = sorted({each for mark in MISSING for each in (mark, mark.upper(), mark.title())} | {"NaN"})
_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}

Rows = tuple[list[np.ndarray], np.ndarray]  # the columns, and the line of each row


def recognises(file: File) -> bool:
    return "\0" not in file.head.rstrip("\0") and not file.content.startswith(b"\x89PNG")


def read(file: File, verbatim: bool = False) -> Sheet:
    """The cells under the header. Rows above it, comments and empty rows are skipped.

    A row with too few fields may have been cut off in the middle of a number, so it is dropped;
    `verbatim` keeps it, and keeps every cell as text.
    """
    content = file.utf8
    if b"\0" in content:
        raise file.error("it holds zero bytes, so it is damaged or not text. Save it again as CSV.")
    check_size(content.count(b"\n"), 1, file.name)
    found = layout(file)
    check_size(content.count(b"\n"), len(found.columns), file.name)
    format = f"{_NAMES[found.delimiter]}-separated text"
    sheet = Sheet(file.name, format, found.columns, [], np.zeros(0, int), file.options, file.notes)
    sheet.preamble = found.above
    sheet.marks = decimal_marks(plain(cell) for row in found.sample for cell in row)
    titles = [line for line in found.above if line.strip(' \t,;|"') and not _is_comment(line)]
    if titles:
        sheet.notes.append(f"Skipped {counted(len(titles), 'line')} above the table.")
    body = content.split(b"\n", found.start)[-1] if content.count(b"\n") >= found.start else b""
    quick = None if verbatim else _by_pandas(body, found, sheet)
    sheet.arrays, sheet.lines = quick or _by_csv(body, found, sheet, file, verbatim)
    if not found.named and not file.options.names and not file.options.renames:
        _name_xyz(sheet)
    return sheet


def _is_comment(cell: str) -> bool:
    return cell.lstrip(' \t"').startswith(COMMENT) and not cell.upper().startswith("#N/A")


def _by_pandas(body: bytes, found: Layout, sheet: Sheet) -> Rows | None:
    """The quick way. None for a row that is too long or spans lines, which `_by_csv` explains."""
    width, delimiter = len(found.columns), found.delimiter
    decimal = sheet.options.decimal or ("," if sheet.marks == {","} else ".")
    if not body.strip() or (decimal == "," == delimiter) or len(sheet.marks) > 1:
        return None
    probe = replace(sheet, heeded=set())
    probe.correct()
    timed = len({column.key for column in probe.columns} & {"hour", "hh", "hhmm"})
    texts = {
        column.position
        for column in probe.columns
        if column.role not in ("", "elevation", *AXES) or (timed and column.key == "hhmm")
    }
    # pandas pads a short row in silence. One more field at the end of each line gives it away.
    end = f"{delimiter}1\n".encode()
    marked = body.replace(b"\n", end) + (b"" if body.endswith(b"\n") else end)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                io.BytesIO(marked),
                sep=r"\s+" if delimiter == " " else delimiter,
                names=range(width + 1),
                index_col=False,
                dtype=dict.fromkeys(texts, object),
                na_values={i: [] if i in texts else _MARKS for i in range(width)} | {width: [""]},
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                decimal=decimal,
            )
    except (ValueError, OverflowError, pd.errors.ParserWarning):
        return None
    if len(frame) != marked.count(b"\n") or frame[width].dtype.kind not in "if":
        return None
    arrays = [_array(frame[i]) for i in range(width)]
    whole = frame[width].to_numpy() == 1
    lines = np.arange(len(frame)) + found.start + 1
    if frame[width][~whole].notna().any():
        return None
    # Only a row that is short, or whose first cell is no number or name, needs a closer look.
    first = arrays[0]
    if first.dtype == object:
        codes, cells = pd.factorize(first, use_na_sentinel=False)
        odd = np.array([type(cell) is not str or cell[:1] in "#%/ \t" for cell in cells])[codes]
    else:
        odd = np.isnan(first)
    odd = np.flatnonzero(odd | ~whole)
    if not len(odd):
        return arrays, lines
    raw = body.split(b"\n")
    rows = ((lines[i], split(raw[i].decode(), delimiter)) for i in odd)
    whole[odd] = False
    whole[[line - lines[0] for line, _ in _readings(rows, width, sheet, False)]] = True
    return [array[whole] for array in arrays], lines[whole]


def _array(column: pd.Series) -> np.ndarray:
    if column.dtype.kind in "iuf":
        return column.to_numpy(float)
    return column.to_numpy(object)


def _by_csv(body: bytes, found: Layout, sheet: Sheet, file: File, keep_short: bool) -> Rows:
    width, lines, rows = len(found.columns), [], []
    for line, cells in _readings(_records(body, found, file), width, sheet, keep_short):
        if any(cells[width:]):
            raise file.error(
                f"{len(cells)} fields under {width} column names. Put quotes round any field "
                f"that holds {found.delimiter!r}, or name every column.",
                line,
            )
        lines.append(line)
        rows.append(cells[:width] + [""] * (width - len(cells)))
    table = np.array(rows, object).reshape(-1, width)
    return list(table.T), np.array(lines, int)


def _readings(
    rows: Iterator[tuple[int, list[str]]], width: int, sheet: Sheet, keep_short: bool
) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, short or comments. Those that may have been data are counted."""
    short, commented = [], []
    for line, cells in rows:
        if not any(cells):
            continue
        if _is_comment(cells[0]):
            commented += [line] * (len(cells) == width and any(cells[1:]))
        elif len(cells) < width and not keep_short:
            short.append(line)
        else:
            yield line, cells
    sheet.count_lines("row", f"with fewer than {width} fields", short)
    sheet.count_lines("row", "marked as a comment", commented)


def _records(body: bytes, found: Layout, file: File) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the number of the line that it starts on."""
    lines, delimiter = io.StringIO(body.decode(), newline="\n").readlines(), found.delimiter
    if delimiter == " ":
        lines = [line.strip().expandtabs(1) for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = found.start + 1
    try:
        for cells in reader:
            spanned = found.start + reader.line_num - number
            if spanned and cells[-1].count(delimiter) >= spanned and reader.line_num == len(lines):
                raise csv.Error("a quote is never closed")
            yield number, [cell.strip() for cell in cells]
            number = found.start + reader.line_num + 1
    except csv.Error as error:
        raise file.error(f"{error}. Check its quotes.", number) from None


def _name_xyz(sheet: Sheet) -> None:
    """Three bare columns are a position and a value, if the numbers leave only one way."""
    if len(sheet.columns) != 3 or not len(sheet):
        return
    x, y, z = (sheet.numbers(column) for column in sheet.columns)
    placed = np.isfinite(x) & np.isfinite(y)
    if 2 * placed.sum() <= len(sheet) or np.isnan(z).all():
        return
    x, y = np.abs(x[placed]), np.abs(y[placed])
    if min(x.max(), y.max()) > 360:
        names = "x", "y", "z"
    elif (
        min(x.max(), y.max()) <= 90 < max(np.median(x), np.median(y))
        and max(x.max(), y.max()) <= 360
    ):
        names = ("lon", "lat", "z") if x.max() > 90 else ("lat", "lon", "z")
    else:
        return
    for column, name in zip(sheet.columns, names, strict=True):
        sheet.call(column, name)
    sheet.format = "XYZ text"
    sheet.notes.append(
        f"It has no header. Took the columns to be {','.join(names)} (see --columns)."
    )
