"""Delimited text: its encodings and dialects on the way in, plain CSV on the way out."""

import codecs
import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import pandas as pd

from interp.errors import InputError
from interp.formats.sheet import Sheet, is_header, is_units_row, looks_numeric, with_unit

_DELIMITERS = (",", ";", "\t", "|", " ")
_LOOK_AHEAD = 50  # lines in which the header is sought
_BINARY = {
    b"\x1f\x8b": "gzipped",
    b"PK\x03\x04": "a zip archive or an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"CDF\x01": "NetCDF",
    b"CDF\x02": "NetCDF",
    b"\x89HDF": "NetCDF or HDF",
    b"PAR1": "Parquet",
}


def read_sheet(
    content: bytes, source: str, columns: Sequence[str] | None = None, keep_short_rows: bool = False
) -> Sheet:
    """The cells under the header, as text. Rows above it, comments and empty rows are skipped.

    A row with too few fields may have been cut off in the middle of a number, so it is dropped.
    """
    text, notes = _decode(content, source)
    lines = io.StringIO(text, newline=None).readlines()
    delimiter, first = _find_table(lines, source, columns)
    records = _records(lines, first, delimiter, source)
    number, header = next(records)
    rows = {}
    if columns:
        if not is_header(header) and any(map(looks_numeric, header)):
            rows[number] = header
        header = [name.strip() for name in columns]
    header[0] = header[0].lstrip("# ")
    width, short, commented = len(header), [], []
    for number, cells in records:
        if cells[0].startswith("#") and (rows or not is_units_row(header, cells)):
            if len(cells) == width:
                commented.append(number)
            continue
        if any(cells[width:]):
            raise InputError(
                f"{source}, line {number}: {len(cells)} fields under {width} column names. "
                f"Put quotes round any field that holds {delimiter!r}, or name every column."
            )
        if len(cells) < width and not keep_short_rows:
            short.append(number)
        else:
            rows[number] = cells[:width] + [""] * (width - len(cells))
    if rows and is_units_row(header, rows[top := next(iter(rows))]):
        units = [unit.strip("#()[] ") for unit in rows.pop(top)]
        header = [with_unit(heading, unit) for heading, unit in zip(header, units, strict=True)]
    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=range(width), dtype=object)
    sheet = Sheet(source, header, table, notes, comma_separated=delimiter == ",")
    sheet.count("row", f"with fewer than {width} fields", short)
    sheet.count("row", "starting with #, which marks a comment", commented)
    return sheet


def _decode(content: bytes, source: str) -> tuple[str, list[str]]:
    for start, kind in _BINARY.items():
        if content.startswith(start):
            raise InputError(f"{source} is {kind}. Save its table as a plain CSV file.")
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", b"\xfe\xff": "utf-16"}
    encoding = next((name for mark, name in marks.items() if content.startswith(mark)), "utf-8-sig")
    try:
        text, notes = content.decode(encoding), []
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        notes = ["The file is not UTF-8 and was read as Windows-1252; check accented names."]
    if "\0" in text:
        raise InputError(f"{source} is not text. Save it as a CSV file in UTF-8.")
    return text.removesuffix("\x1a"), notes  # old DOS tools end a file with Ctrl-Z


def _find_table(lines: list[str], source: str, columns: Sequence[str] | None) -> tuple[str, int]:
    """The delimiter, and the index of the line that opens the table."""
    filled = (i for i, line in enumerate(lines) if line.strip())
    comments: list[int] = []
    plain: list[int] = []
    for i in islice(filled, 100 * _LOOK_AHEAD):
        (comments if lines[i].lstrip().startswith("#") else plain).append(i)
        if len(plain) == _LOOK_AHEAD:
            break
    if not plain:
        raise InputError(f"{source} is empty. Give a header row and at least one row of readings.")
    # The last comment before the table may be its header, as NumPy writes it.
    candidates = plain + [i for i in comments if i < plain[0]][::-1]
    for delimiter, i in ((d, i) for i in candidates for d in _DELIMITERS):
        cells = _split(lines[i].lstrip("# "), delimiter)
        if columns:
            data = i in plain and (is_header(cells) or sum(map(looks_numeric, cells)) >= 2)
            if data and len(cells) == len(columns):
                return delimiter, i
        elif is_header(cells) and (delimiter != " " or _heads_rows(lines, plain, i, len(cells))):
            return delimiter, i
    if columns:
        raise InputError(
            f"{source}: no row has {len(columns)} fields to match the column names given. "
            "Name every column, in order."
        )
    raise InputError(
        f"{source}, line {plain[0] + 1}: found no header with a position in "
        f"{lines[plain[0]].strip()[:80]!r}. Name the columns lon and lat, or x and y, in the file "
        "or with --columns, as in --columns lon,lat,depth."
    )


def _heads_rows(lines: list[str], plain: list[int], header: int, width: int) -> bool:
    """Whether words are a header, and not a title that happens to mention lon and lat."""
    widths = Counter(len(_split(lines[i], " ")) for i in plain if i > header)
    return bool(widths) and widths.most_common(1)[0][0] == width


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(_records([line], 0, delimiter, ""), (0, []))[1]
    except InputError:
        return []


def _records(
    lines: list[str], first: int, delimiter: str, source: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with the number of the line that it starts on."""
    body = lines[first:]
    if delimiter == " ":
        body = [
            line.lstrip("# " if i == 0 else " ").strip().expandtabs(1)
            for i, line in enumerate(body)
        ]
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    number = first + 1
    try:
        for cells in reader:
            spanned = first + reader.line_num - number
            if spanned and cells[-1].count(delimiter) >= spanned and reader.line_num == len(body):
                raise csv.Error("a quote is never closed")
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield number, cells
            number = first + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {number}: {error}. Check its quotes.") from None
