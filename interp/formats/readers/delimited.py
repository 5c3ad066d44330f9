"""Delimited text, such as CSV, and XYZ."""

import csv
import io
import re
from collections.abc import Iterable, Iterator

import numpy as np

from interp.errors import InputError, counted
from interp.formats.content import check_size
from interp.formats.file import File
from interp.formats.readers import quick
from interp.formats.readers.layout import Layout, is_comment, layout, split
from interp.formats.sheets.cells import decimal_marks, plain
from interp.formats.sheets.sheet import Sheet

_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "space"}


def recognises(file: File) -> bool:
    start = file.head[:2000].rstrip("\0")
    return 20 * len(re.findall(r"[\0-\x08\x0e-\x19]", start)) <= len(start)


def read(file: File, verbatim: bool = False) -> Sheet:
    """The cells under the header. Rows above it, comments and empty rows are skipped.

    A row with too few fields may have been cut off in the middle of a number, so it is dropped;
    `verbatim` keeps it, and keeps every cell as text.
    """
    if file.head.lstrip().lower().startswith(("<!doctype", "<html", "<?xml")):
        raise file.error("it is a web page or XML, not a table. Download the data again, as CSV.")
    content = file.utf8
    found = layout(file)
    start = 0
    for _ in range(found.start):
        start = content.find(b"\n", start) + 1 or len(content)
    lines = quick.count(content, "\n", start) + (start < len(content) and content[-1:] != b"\n")
    check_size(lines, len(found.columns), file.name)
    format = f"{_NAMES[found.delimiter]}-separated text"
    sheet = Sheet(file.name, format, found.columns, [], np.zeros(0, int), file.options, file.notes)
    sheet.preamble = found.above
    whole_rows = [row for row in found.sample if len(row) >= len(found.columns)]
    for i, cells in enumerate(zip(*whole_rows, strict=False)):
        for mark in decimal_marks(map(plain, set(cells))):
            sheet.marks.setdefault(mark, []).append(i)
    titles = [line for line in found.above if line.strip(' \t,;|"') and not is_comment(line)]
    if titles:
        sheet.notes.append(f"Skipped {counted(len(titles), 'line')} above the table.")
    if not verbatim and quick.fill(sheet, content, start, lines, found):
        odd = quick.odd_rows(sheet, content, start, found)
        rows = ((sheet.lines[row], split(line, found.delimiter)) for row, line in odd.items())
        whole = np.ones(len(sheet), bool)
        whole[list(odd)] = False
        whole[[line - found.start - 1 for line, _ in _readings(rows, found, sheet)]] = True
        if not whole.all():
            sheet.take(whole)
    else:
        records = _records(content[start:].decode(), found, file)
        kept = dict(_readings(records, found, sheet, keep_short=verbatim))
        sheet.lines = np.array(list(kept), int)
        sheet.arrays = list(np.array(list(kept.values()), object).reshape(-1, len(found.columns)).T)
    if not found.named and not file.options.names and not file.options.renames:
        _name_xyz(sheet)
    return sheet


def _readings(
    rows: Iterable[tuple[int, list[str]]], found: Layout, sheet: Sheet, keep_short: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, short or comments. Those that may have been data are counted."""
    width, short, commented = len(found.columns), [], []
    for line, cells in rows:
        if not any(cells):
            continue
        if is_comment(cells[0]):
            commented += [line] * (len(cells) == width and any(cells[1:]))
        elif any(cells[width:]):
            raise InputError(
                f"{sheet.source}, line {line}: {len(cells)} fields under {width} column names. Put "
                f"quotes round any field that holds {found.delimiter!r}, or name every column."
            )
        elif len(cells) < width and not keep_short:
            short.append(line)
        else:
            yield line, cells[:width] + [""] * (width - len(cells))
    sheet.count_lines("row", f"with fewer than {width} fields", short)
    sheet.count_lines("row", "marked as a comment", commented)


def _records(body: str, found: Layout, file: File) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the number of the line that it starts on."""
    lines, delimiter = io.StringIO(body, newline="\n").readlines(), found.delimiter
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
